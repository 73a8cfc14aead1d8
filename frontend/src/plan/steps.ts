/** The words for a step, the same on screen and on paper, for a plan and for an incident. */
import type { Step } from "../api/types";
import { minutes, percent, power, powerAndCustomers, voltage } from "../format";
import type { Network } from "../network/devices";

/** A plan's `Step` or an incident's `OrderStep`. */
export type OrderLine = Omit<Step, "after"> & {
  id?: string;
  after: (number | string)[];
  status?: string;
  /** When the work really began and ended, which the Gantt chart draws in place of the plan. */
  begun_min?: number | null;
  ended_min?: number | null;
};

/** Turns a minute of an order into words, such as a clock time. Without one, minutes are shown. */
export type Clock = (minute: number) => string;

export const timeOf = (minute: number, clock?: Clock) =>
  clock?.(minute) ?? `min ${minutes(minute)}`;

export function spanOf({ start, end }: Pick<Step, "start" | "end">, clock?: Clock) {
  const last = (clock ?? minutes)(end);
  return timeOf(start, clock) + (last === (clock ?? minutes)(start) ? "" : `–${last}`);
}

export function commandOf({
  action,
  target,
  mw,
  position,
}: Pick<Step, "action" | "target" | "mw" | "position">) {
  const amount = mw == null ? "" : ` (${power(mw)})`;
  const setting = position == null ? amount : ` to position ${position}`;
  return `${action.replace("_", " ").toUpperCase()} ${target}${setting}`;
}

export const interlockOf = ({ after }: OrderLine) =>
  after.length ? `Only after step${after.length > 1 ? "s" : ""} ${after.join(", ")}` : "";

export function gainOf({ gained_mw, gained_customers }: OrderLine) {
  if (Math.abs(gained_mw) <= 1e-6) return "";
  const change = powerAndCustomers(Math.abs(gained_mw), Math.abs(gained_customers));
  return gained_mw > 0 ? `+${change}` : `Takes off ${change}`;
}

/** Spare power beyond the whole network's demand says nothing: it is an infeed with no limit. */
export function marginsOf({ margins }: OrderLine, { demandMw }: Network) {
  if (!margins) return "";
  const { highest_loading: loading, highest_loading_branch: branch, reserve_mw } = margins;
  return [
    `Lowest ${voltage(margins.lowest_voltage_pu)} at ${margins.lowest_voltage_bus}`,
    loading != null && `highest ${percent(loading)} on ${branch ?? ""}`,
    reserve_mw < demandMw && `${power(reserve_mw)} spare`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export type Grouping = "time" | "partition" | "crew";

/** Steps with their places in the order, under headings. */
export function grouped<Line extends OrderLine>(steps: Line[], by: Grouping) {
  const groups = new Map<string, { step: Line; index: number }[]>();
  const heading = ({ partition, crew }: Line) => {
    if (by === "partition") return partition == null ? "No partition" : `Fed from ${partition}`;
    if (by === "crew") return crew == null ? "Control room" : `Crew ${crew}`;
    return "";
  };
  steps.forEach((step, index) => {
    const members = groups.get(heading(step)) ?? [];
    groups.set(heading(step), members);
    members.push({ step, index });
  });
  return [...groups].sort(([one], [other]) => one.localeCompare(other, "en", { numeric: true }));
}
