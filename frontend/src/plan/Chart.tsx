import "./plan.css";
import { CustomChart, LineChart } from "echarts/charts";
import * as parts from "echarts/components";
import { type ECharts, type EChartsCoreOption, init, use as register } from "echarts/core";
import { SVGRenderer } from "echarts/renderers";
import { useEffect, useEffectEvent, useRef } from "react";

register([LineChart, CustomChart, SVGRenderer]);
register([parts.GridComponent, parts.LegendPlainComponent]);
register([parts.MarkLineComponent, parts.TooltipComponent]);

export interface ChartProps {
  option: EChartsCoreOption;
  /** What it shows, in a sentence. */
  label: string;
  minHeight?: number;
  onPick?: (dataIndex: number) => void;
}

/** An ECharts drawing that fills its parent. */
export default function Chart({ option, label, minHeight, onPick }: ChartProps) {
  const container = useRef<HTMLDivElement>(null);
  const chart = useRef<ECharts>(null);
  const pick = useEffectEvent((dataIndex: number) => onPick?.(dataIndex));
  useEffect(() => {
    if (!container.current) return;
    const made = (chart.current = init(container.current, null, { renderer: "svg" }));
    made.on("click", ({ dataIndex }) => pick(dataIndex));
    const observer = new ResizeObserver(() => made.resize());
    observer.observe(container.current);
    return () => {
      observer.disconnect();
      made.dispose();
    };
  }, []);
  useEffect(() => {
    chart.current?.setOption(option, true);
  }, [option]);
  return (
    <div ref={container} className="chart" style={{ minHeight }} role="img" aria-label={label} />
  );
}
