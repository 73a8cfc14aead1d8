import "./crews.css";
import type { CustomSeriesRenderItem } from "echarts";
import type { CrewSheet } from "../api/types";
import { FONT, type Palette, usePalette } from "../app/theme";
import { stepNumber } from "../network/badges";
import type { Network } from "../network/devices";
import { Chart, cursorOf, laneFrameOf, lastMinute, px, type Timed } from "../plan/axes";
import { commandOf, type OrderLine, spanOf } from "../plan/steps";
import { driveOf, keyOf, linesOf, titleOf } from "./sheets";

interface Props extends Timed {
  network: Network;
  sheets: CrewSheet[];
  steps: OrderLine[];
  /** A place in `steps`, from 1. */
  chosen?: number;
  onChoose?: (number: number) => void;
}

/** They differ in height as well as in colour. */
const lookOf = (palette: Palette) => ({
  "Not available": { ink: palette.rule, height: 1 },
  Travel: { ink: palette.open, height: 0.2 },
  Switching: { ink: palette.live, height: 0.8 },
  Earthing: { ink: palette.mark, height: 0.6 },
  Repair: { ink: palette.work, height: 0.8 },
  Connecting: { ink: palette.work, height: 0.6 },
});
type Work = keyof ReturnType<typeof lookOf>;

const WORK: Partial<Record<string, Work>> = {
  earth: "Earthing",
  unearth: "Earthing",
  repair: "Repair",
  connect: "Connecting",
};
const LANE_PX = 20;
const LETTER_PX = 6.5;

interface Bar {
  work: Work;
  lane: number;
  start: number;
  end: number;
  words: string;
  /** The longest that fits is written on it. */
  labels?: string[];
  number?: number;
  failed?: boolean;
}

/** A lane for each crew and mobile generator: on the road, switching, earthing and repairing. */
export function CrewLanes(props: Props) {
  const { sheets, chosen, onChoose, minute, clock } = props;
  const palette = usePalette();
  const looks = lookOf(palette);
  const bars = sheets.flatMap((sheet, lane) => barsOf(sheet, lane, props));
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const bar = bars[dataIndex];
    if (!bar) return undefined;
    const [left = 0, y = 0] = api.coord([bar.start, bar.lane]);
    const [right = 0] = api.coord([bar.end, bar.lane]);
    const { ink, height: share } = looks[bar.work];
    const [width, height] = [Math.max(right - left - 1, 2), px(LANE_PX * share)];
    const text = bar.labels?.find((label) => px(label.length * LETTER_PX) <= width) ?? "";
    const ordinary = bar.failed ? palette.fault : ink;
    return {
      type: "rect",
      shape: { x: left, y: y - height / 2, width, height, r: 1 },
      style: { fill: chosen && bar.number === chosen ? palette.chosen : ordinary },
      textConfig: { position: "inside" },
      textContent: {
        type: "text",
        style: { text, fill: palette.panel, font: `600 ${px(10)}px ${FONT}` },
      },
    };
  };
  const option = {
    ...laneFrameOf(palette, props, sheets.map(titleOf), (dataIndex) => {
      const bar = bars[dataIndex];
      return bar ? `${bar.words}\n${spanOf(bar, clock)}` : "";
    }),
    series: {
      type: "custom",
      renderItem,
      encode: { x: [0, 1], y: 2 },
      data: bars.map(({ start, end, lane }) => [start, end, lane]),
      markLine: cursorOf(palette, minute),
    },
  };
  const shown = Object.entries(looks).filter(([name]) => bars.some(({ work }) => work === name));
  return (
    <div className="crew-lanes">
      <Chart
        option={option}
        minHeight={px(sheets.length * LANE_PX + 30)}
        label={`Timeline of ${sheets.map(titleOf).join(", ")}`}
        onPick={(dataIndex) => {
          const number = bars[dataIndex]?.number;
          if (number) onChoose?.(number);
        }}
      />
      <ul aria-label="Kinds of work">
        {shown.map(([name, { ink, height }]) => (
          <li key={name}>
            <i style={{ background: ink, height: `${height * 0.875}rem` }} /> {name}
          </li>
        ))}
      </ul>
    </div>
  );
}

function barsOf(sheet: CrewSheet, lane: number, { network, steps, until }: Props): Bar[] {
  const end = lastMinute(until);
  const off = { work: "Not available", lane, words: "Not available" } as const;
  const shift = sheet.until_min == null ? [] : [{ ...off, start: sheet.until_min, end }];
  const legs = new Map(linesOf(sheet, steps).map(({ job, index }) => [index, job.travel]));
  // An incident's sheet leaves out the jobs that had ended when its order was made.
  const worker = ({ action, target, crew_id, crew }: OrderLine) =>
    action === "connect" ? `generator ${target}` : `crew ${crew_id ?? crew ?? ""}`;
  const bars = steps.flatMap((step, index): Bar[] => {
    const own = legs.has(index) || (step.ended_min != null && worker(step) === keyOf(sheet));
    if (!own || step.status === "cancelled") return [];
    const [number, words] = [stepNumber(step, index), commandOf(step, network)];
    const start = step.begun_min ?? step.start;
    const bar: Bar = {
      work: WORK[step.action] ?? "Switching",
      lane,
      start,
      end: step.ended_min ?? start + step.end - step.start,
      words: `${number} ${words}`,
      labels: [`${number} ${words}`, number],
      number: index + 1,
      failed: step.status === "failed",
    };
    const leg = legs.get(index);
    if (!leg) return [bar];
    const drive = { words: driveOf(leg).words, start: leg.depart_min, end: leg.arrive_min };
    return [{ work: "Travel", lane, ...drive }, bar];
  });
  const known = network.crews.find(({ id }) => sheet.kind === "crew" && id === sheet.id);
  // A crew may be held up after some of its jobs.
  const freeMin = Math.min(known?.from_min ?? 0, end);
  const worked = bars.filter(({ start }) => start < freeMin - 1e-6).map((bar) => bar.end);
  const before = { ...off, start: Math.max(0, ...worked), end: freeMin };
  return [...[before, ...shift].filter((bar) => bar.start < bar.end), ...bars];
}
