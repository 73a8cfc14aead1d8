/** What the charts of an order share: the time axis, the cursor, and their calm look. */
import { lazy } from "react";
import { FONT, magnification, type Palette } from "../app/theme";
import { minutes } from "../format";
import type { Clock } from "./steps";

// ECharts is half the download, and the network should not wait for it.
export const Chart = lazy(() => import("./Chart"));

export interface Timed {
  /** The last minute to show. */
  until: number;
  /** Where to draw the cursor. */
  minute?: number;
  clock?: Clock;
}

export const px = (size: number) => size * magnification();
export const textOf = (palette: Palette) => ({
  color: palette.muted,
  fontFamily: FONT,
  fontSize: px(11),
});
export const lastMinute = (until: number) => Math.ceil(Math.max(until * 1.05, 1));

/** Tooltips are drawn, never parsed as HTML, since they hold users' names. */
export function frameOf(palette: Palette, { until, clock }: Timed, unit: string) {
  const text = textOf(palette);
  return {
    animation: false,
    grid: {
      left: px(56),
      right: px(clock ? 28 : 48),
      top: px(28),
      bottom: px(24),
      outerBoundsMode: "none",
    },
    legend: { top: 2, right: 16, textStyle: text, itemHeight: 0, selectedMode: false },
    tooltip: { trigger: "axis", renderMode: "richText", confine: true },
    xAxis: {
      type: "value",
      name: clock ? "" : "min",
      nameTextStyle: text,
      min: 0,
      max: lastMinute(until),
      minInterval: 1,
      axisLabel: { ...text, hideOverlap: true, showMaxLabel: false, formatter: clock ?? minutes },
      splitLine: { show: false },
      axisLine: { onZero: false, lineStyle: { color: palette.open } },
    },
    yAxis: {
      type: "value",
      name: unit,
      nameGap: px(12),
      nameTextStyle: { ...text, align: "left", padding: [0, 0, 0, px(-40)] },
      splitNumber: 3,
      axisLabel: text,
      splitLine: { lineStyle: { color: palette.rule, opacity: 0.6 } },
      axisLine: { show: false },
      axisTick: { show: false },
    },
  };
}

/** For bars in named lanes. `describe` gives a bar's tooltip. */
export function laneFrameOf(
  palette: Palette,
  timed: Timed,
  lanes: string[],
  describe: (dataIndex: number) => string,
) {
  const frame = frameOf(palette, timed, "");
  return {
    ...frame,
    grid: { ...frame.grid, left: px(140), top: px(24), bottom: 6 },
    // Above, since a long chart scrolls.
    xAxis: { ...frame.xAxis, position: "top" },
    tooltip: {
      ...frame.tooltip,
      trigger: "item",
      formatter: ({ dataIndex }: { dataIndex: number }) => describe(dataIndex),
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
        width: px(124),
        overflow: "truncate",
        formatter: (lane: string) => lanes[Number(lane)],
      },
    },
  };
}

export const cursorOf = (palette: Palette, minute?: number) => ({
  silent: true,
  symbol: "none",
  precision: 6,
  label: { show: false },
  lineStyle: { color: palette.chosen, type: "solid", width: 2 },
  data: minute === undefined ? [] : [{ xAxis: minute }],
});

/** A line of values that each hold until the next, and the last of them until `end`. */
export function stepLine<Point extends { minute: number }>(
  name: string,
  points: Point[],
  value: (point: Point) => number | null | undefined,
  end: number,
) {
  const shown = points.filter((point) => point.minute <= end);
  const data = [...shown, ...shown.slice(-1).map((point) => ({ ...point, minute: end }))].map(
    (point) => [point.minute, value(point)],
  );
  return { name, type: "line", step: "end", symbol: "none", data };
}

export function tooltipOf(clock: Clock | undefined, words: (value: number) => string) {
  return (items: { seriesName: string; value: [number, number | null] }[]) => {
    const minute = items[0]?.value[0] ?? 0;
    const lines = items.map(({ seriesName, value: [, at] }) => `${seriesName}: ${words(at ?? 0)}`);
    return [clock?.(minute) ?? `Minute ${minutes(minute)}`, ...new Set(lines)].join("\n");
  };
}
