/** The words for a step, the same on screen and on paper, for a plan and for an incident. */
import type { Step } from "../api/types";
import { minutes, percent, power, powerAndCustomers, voltage } from "../format";
import type { Acting, Network } from "../network/devices";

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

const VERBS: Partial<Record<string, string>> = { unearth: "remove earths", untag: "lift tag" };

/** A step of a repair names the equipment, since that is what people work on. */
export function commandOf(step: Acting & Pick<Step, "mw" | "position">, network: Network) {
  const { action, mw, position } = step;
  const amount = mw == null ? "" : ` (${power(mw)})`;
  const setting = position == null ? amount : ` to position ${position}`;
  const verb = (VERBS[action] ?? action).replace("_", " ").toUpperCase();
  return `${verb} ${network.target(step).subject}${setting}`;
}

/** "remote", "crew 2" or a crew's name. Nothing for what the control room does by other means. */
export function workerOf(step: OrderLine, network: Network) {
  if (step.crew_id != null)
    return network.crews.find(({ id }) => id === step.crew_id)?.name ?? step.crew_id;
  if (step.action === "connect") return "on site";
  const { workedBy } = network.target(step);
  return workedBy && `${workedBy} ${step.crew ?? ""}`.trim();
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
export function grouped<Line extends OrderLine>(steps: Line[], by: Grouping, network: Network) {
  const groups = new Map<string, { step: Line; index: number }[]>();
  const heading = (step: Line) => {
    const { partition, crew, crew_id, action } = step;
    if (by === "partition") return partition == null ? "No partition" : `Fed from ${partition}`;
    if (by !== "crew") return "";
    if (crew_id != null) return workerOf(step, network) ?? crew_id;
    if (action === "connect") return "Mobile generators";
    return crew == null ? "Control room" : `Crew ${crew}`;
  };
  steps.forEach((step, index) => {
    const members = groups.get(heading(step)) ?? [];
    groups.set(heading(step), members);
    members.push({ step, index });
  });
  return [...groups].sort(([one], [other]) => one.localeCompare(other, "en", { numeric: true }));
}
