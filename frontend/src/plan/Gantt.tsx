import type { CustomSeriesRenderItem } from "echarts";
import { FONT, usePalette } from "../app/theme";
import { counted } from "../format";
import { stepNumber } from "../network/badges";
import type { Network } from "../network/devices";
import { Chart, cursorOf, laneFrameOf, px, type Timed } from "./axes";
import { commandOf, grouped, type OrderLine, spanOf } from "./steps";

interface Props extends Timed {
  network: Network;
  steps: OrderLine[];
  /** A place in `steps`, from 1. */
  chosen?: number;
  onChoose?: (number: number) => void;
}

interface Bar {
  /** The first of its steps, and that step's place in the order. */
  step: OrderLine;
  index: number;
  places: number[];
  start: number;
  end: number;
  lane: number;
}

const LANE_PX = 20;
const DIGIT_PX = 7;

/** Each partition's and each crew's steps against time. Steps that overlap get a lane each. */
export function Gantt(props: Props) {
  const { network, steps, chosen, onChoose, minute, clock } = props;
  const palette = usePalette();
  const { lanes, bars } = arrange(steps, network);
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const bar = bars[dataIndex];
    if (!bar) return undefined;
    const [left = 0, y = 0] = api.coord([bar.start, bar.lane]);
    const [right = 0] = api.coord([bar.end, bar.lane]);
    const [width, height] = [Math.max(right - left - 1, 2), px(LANE_PX - 4)];
    const text = stepNumber(bar.step, bar.index) + (bar.places.length > 1 ? "+" : "");
    const ordinary = bar.step.status === "failed" ? palette.fault : palette.live;
    const ink = bar.places.includes((chosen ?? 0) - 1) ? palette.chosen : ordinary;
    const toCome = bar.step.status === "planned";
    return {
      type: "rect",
      shape: { x: left, y: y - height / 2, width, height, r: 2 },
      style: { fill: toCome ? palette.panel : ink, stroke: toCome ? ink : undefined },
      textConfig: { position: "inside" },
      textContent: {
        type: "text",
        style: {
          text:
            width >= px(Math.max(text.length, String(steps.length).length) * DIGIT_PX) ? text : "",
          fill: toCome ? ink : palette.panel,
          font: `600 ${px(10)}px ${FONT}`,
        },
      },
    };
  };
  const option = {
    ...laneFrameOf(palette, props, lanes, (dataIndex) => {
      const bar = bars[dataIndex];
      const others = bar && bar.places.length > 1 ? ` and ${bar.places.length - 1} more` : "";
      return bar ? `${commandOf(bar.step, network)}${others}\n${spanOf(bar, clock)}` : "";
    }),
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
      minHeight={px(lanes.length * LANE_PX + 30)}
      label={`Gantt chart of ${counted(steps.length, "step")}, by partition and crew`}
      onPick={(dataIndex) => onChoose?.((bars[dataIndex]?.index ?? 0) + 1)}
    />
  );
}

/** Steps of one partition that go on at the very same time share a bar. */
function arrange(steps: OrderLine[], network: Network) {
  const crews = grouped(steps, "crew", network).filter(([, [first]]) => first?.step.crew != null);
  const lanes: string[] = [];
  const bars: Bar[] = [];
  for (const [heading, members] of [...grouped(steps, "partition", network), ...crews]) {
    const [top, last] = [lanes.length, [] as Bar[]];
    for (const { step, index } of members) {
      const start = step.begun_min ?? step.start;
      const end = step.ended_min ?? Math.max(step.end, start);
      const twin = last.find(
        (bar) => bar.start === start && bar.end === end && bar.step.status === step.status,
      );
      twin?.places.push(index);
      if (twin) continue;
      let lane = last.findIndex((bar) => bar.end <= start + 1e-6);
      if (lane < 0) lane = lanes.push(last.length ? "" : heading) - 1 - top;
      bars.push((last[lane] = { step, index, places: [index], start, end, lane: top + lane }));
    }
  }
  return { lanes, bars };
}
