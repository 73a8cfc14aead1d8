import type { CustomSeriesRenderItem } from "echarts";
import { FONT, usePalette } from "../app/theme";
import { counted } from "../format";
import { stepNumber } from "../network/badges";
import { Chart, cursorOf, frameOf, textOf, type Timed } from "./axes";
import { commandOf, grouped, type OrderLine, spanOf } from "./steps";

interface Props extends Timed {
  steps: OrderLine[];
  /** A place in `steps`, from 1. */
  chosen?: number;
  onChoose?: (number: number) => void;
}

const LANE_PX = 20;
const DIGIT_PX = 7;

/** Each partition's and each crew's steps against time. Steps that overlap get a lane each. */
export function Gantt(props: Props) {
  const { steps, chosen, onChoose, minute, clock } = props;
  const palette = usePalette();
  const { lanes, bars } = arrange(steps);
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const bar = bars[dataIndex];
    if (!bar) return undefined;
    const [left = 0, y = 0] = api.coord([bar.start, bar.lane]);
    const [right = 0] = api.coord([bar.end, bar.lane]);
    const [width, height] = [Math.max(right - left - 1, 2), LANE_PX - 4];
    const text = stepNumber(bar.step, bar.index);
    const ordinary = bar.step.status === "failed" ? palette.fault : palette.live;
    const ink = chosen === bar.index + 1 ? palette.chosen : ordinary;
    const toCome = bar.step.status === "planned";
    return {
      type: "rect",
      shape: { x: left, y: y - height / 2, width, height, r: 2 },
      style: { fill: toCome ? palette.panel : ink, stroke: toCome ? ink : undefined },
      textConfig: { position: "inside" },
      textContent: {
        type: "text",
        style: {
          text: width >= text.length * DIGIT_PX ? text : "",
          fill: toCome ? ink : palette.panel,
          font: `600 10px ${FONT}`,
        },
      },
    };
  };
  const frame = frameOf(palette, props, "");
  const option = {
    ...frame,
    grid: { ...frame.grid, left: 140, top: 6 },
    tooltip: {
      ...frame.tooltip,
      trigger: "item",
      formatter: ({ dataIndex }: { dataIndex: number }) => {
        const bar = bars[dataIndex];
        return bar ? `${commandOf(bar.step)}\n${spanOf(bar, clock)}` : "";
      },
    },
    yAxis: {
      type: "category",
      inverse: true,
      data: lanes.map((_, lane) => String(lane)),
      axisLine: { show: false },
      axisTick: { show: false },
      axisLabel: {
        ...textOf(palette),
        interval: 0,
        width: 124,
        overflow: "truncate",
        formatter: (lane: string) => lanes[Number(lane)],
      },
    },
    series: {
      type: "custom",
      renderItem,
      encode: { x: [0, 1], y: 2 },
      data: bars.map(({ start, end, lane }) => [start, end, lane]),
      markLine: cursorOf(palette, minute),
    },
  };
  return (
    <Chart
      option={option}
      minHeight={lanes.length * LANE_PX + 30}
      label={`Gantt chart of ${counted(steps.length, "step")}, by partition and crew`}
      onPick={(dataIndex) => onChoose?.((bars[dataIndex]?.index ?? 0) + 1)}
    />
  );
}

function arrange(steps: OrderLine[]) {
  const crews = grouped(steps, "crew").filter(([, [first]]) => first?.step.crew != null);
  const lanes: string[] = [];
  const bars = [...grouped(steps, "partition"), ...crews].flatMap(([heading, members]) => {
    const [top, freeFrom] = [lanes.length, [] as number[]];
    return members.map(({ step, index }) => {
      const start = step.begun_min ?? step.start;
      const end = step.ended_min ?? Math.max(step.end, start);
      let lane = freeFrom.findIndex((minute) => minute <= start + 1e-6);
      if (lane < 0) lane = lanes.push(freeFrom.length ? "" : heading) - 1 - top;
      freeFrom[lane] = end;
      return { step, index, start, end, lane: top + lane };
    });
  });
  return { lanes, bars };
}
