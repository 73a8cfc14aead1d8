import type { CurvePoint } from "../api/types";
import { usePalette } from "../app/theme";
import { counted, power } from "../format";
import { Chart, cursorOf, frameOf, lastMinute, stepLine, type Timed, tooltipOf } from "./axes";

export interface Curves {
  planned: CurvePoint[];
  /** What has really been served, up to minute `now`. */
  actual?: CurvePoint[];
  now?: number;
  /** What was off at minute 0. */
  lost: { mw: number; customers: number };
}

const MEASURES = {
  mw: { unit: "MW restored", field: "served_mw", words: power },
  customers: {
    unit: "Customers restored",
    field: "served_customers",
    words: (count: number) => counted(count, "customer"),
  },
} as const;

/** Load or customers brought back against time, beneath a line for all that was lost. */
export function RestorationCurve(props: Curves & Timed & { measure: keyof typeof MEASURES }) {
  const { planned, actual, measure, minute, clock } = props;
  const palette = usePalette();
  const { unit, field, words } = MEASURES[measure];
  const [lost, end] = [props.lost[measure], lastMinute(props.until)];
  const atFirst = (actual?.[0] ?? planned[0])?.[field] ?? 0;
  const restored = (point: CurvePoint) => Number((point[field] - atFirst).toFixed(6));
  const frame = frameOf(palette, props, unit);
  const series = [
    {
      ...stepLine("Planned", planned, restored, end),
      color: palette.live,
      ...(actual ? { lineStyle: { type: "dotted" } } : { areaStyle: { opacity: 0.12 } }),
      markLine: cursorOf(palette, minute),
    },
    actual && {
      ...stepLine("Actual", actual, restored, props.now ?? end),
      color: palette.text,
      lineStyle: { width: 3 },
      areaStyle: { opacity: 0.12 },
    },
    {
      ...stepLine(`Lost: ${words(lost)}`, [{ minute: 0 }], () => lost, end),
      color: palette.dead,
      lineStyle: { type: "dashed", width: 1.2 },
      tooltip: { show: false },
    },
  ].filter(Boolean);
  const tooltip = { ...frame.tooltip, formatter: tooltipOf(clock, words) };
  const last = planned.filter((point) => point.minute <= end).at(-1);
  const gist = `${words(last ? restored(last) : 0)} of ${words(lost)} to be restored`;
  return <Chart option={{ ...frame, tooltip, series }} label={`Restoration curve: ${gist}`} />;
}
