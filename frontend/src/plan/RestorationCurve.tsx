import { LineChart } from "echarts/charts";
import { GridComponent, MarkLineComponent, TooltipComponent } from "echarts/components";
import { type ECharts, init, use as register } from "echarts/core";
import { SVGRenderer } from "echarts/renderers";
import { useEffect, useRef } from "react";
import type { Plan } from "../api/types";
import { FONT, type Palette, usePalette } from "../app/theme";
import { minutes, power, powerAndCustomers } from "../format";

register([LineChart, GridComponent, MarkLineComponent, TooltipComponent, SVGRenderer]);

/** Load brought back against time, beneath a line for all that was lost. */
export function RestorationCurve({ plan, minute }: { plan: Plan; minute?: number }) {
  const container = useRef<HTMLDivElement>(null);
  const chart = useRef<ECharts>(null);
  const palette = usePalette();
  useEffect(() => {
    if (!container.current) return;
    const made = (chart.current = init(container.current, null, { renderer: "svg" }));
    const observer = new ResizeObserver(() => made.resize());
    observer.observe(container.current);
    return () => {
      observer.disconnect();
      made.dispose();
    };
  }, []);
  useEffect(() => {
    chart.current?.setOption(chartOption(plan, palette, minute), true);
  }, [plan, palette, minute]);

  const { restored_mw, lost_mw, finished_min } = plan.summary;
  const gist = `${power(restored_mw)} of ${power(lost_mw)} back by minute ${minutes(finished_min)}`;
  return (
    <div ref={container} className="curve" role="img" aria-label={`Restoration curve: ${gist}`} />
  );
}

function chartOption({ curve, summary }: Plan, palette: Palette, minute?: number) {
  const lastMin = Math.ceil(Math.max(summary.finished_min * 1.1, 1));
  const servedAtFirst = summary.demand_mw - summary.lost_mw;
  const shown = curve.filter((point) => point.minute <= lastMin);
  const points = [...shown, ...shown.slice(-1).map((point) => ({ ...point, minute: lastMin }))];
  const restored = points.map((point) => Number((point.served_mw - servedAtFirst).toFixed(6)));
  const text = { color: palette.muted, fontFamily: FONT, fontSize: 11 };
  const axis = { type: "value", axisLabel: text, nameTextStyle: text };
  const lost = {
    yAxis: summary.lost_mw,
    lineStyle: { color: palette.dead, type: "dashed" },
    label: { ...text, position: "insideEndTop", formatter: `Lost ${power(summary.lost_mw)}` },
  };
  const cursor = {
    xAxis: minute,
    lineStyle: { color: palette.chosen, type: "solid", width: 2 },
    label: { show: false },
  };
  return {
    animation: false,
    grid: { left: 52, right: 56, top: 30, bottom: 26 },
    xAxis: {
      ...axis,
      name: "minute",
      max: lastMin,
      splitLine: { show: false },
      axisLine: { lineStyle: { color: palette.open } },
    },
    yAxis: {
      ...axis,
      name: "MW restored",
      nameGap: 12,
      splitNumber: 3,
      splitLine: { lineStyle: { color: palette.rule, opacity: 0.6 } },
      axisLine: { show: false },
      axisTick: { show: false },
    },
    tooltip: {
      trigger: "axis",
      renderMode: "richText",
      confine: true,
      formatter: ([{ dataIndex }]: [{ dataIndex: number }]) => {
        const point = points[dataIndex];
        if (!point) return "";
        const served = powerAndCustomers(point.served_mw, point.served_customers);
        return `Minute ${minutes(point.minute)}\nOn supply: ${served}`;
      },
    },
    series: [
      {
        type: "line",
        step: "end",
        showSymbol: false,
        color: palette.live,
        areaStyle: { opacity: 0.12 },
        data: points.map((point, number) => [point.minute, restored[number]]),
        markLine: {
          silent: true,
          symbol: "none",
          precision: 6,
          data: minute === undefined ? [lost] : [lost, cursor],
        },
      },
      // Mark lines do not stretch an axis, so an unseen point keeps the loss in range.
      { type: "line", showSymbol: false, tooltip: { show: false }, data: [[0, summary.lost_mw]] },
    ],
  };
}
