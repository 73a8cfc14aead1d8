/** The words for a crew's sheet, the same on screen and on paper. */
import type { CrewSheet, SheetJob } from "../api/types";
import { duration, kilometres } from "../format";
import { type Clock, type OrderLine, timeOf } from "../plan/steps";

/** A crew and a generator may have the same id. */
export const keyOf = ({ kind, id }: Pick<CrewSheet, "kind" | "id">) => `${kind} ${id}`;

export const titleOf = ({ kind, id, name }: Pick<CrewSheet, "kind" | "id" | "name">) =>
  name ?? (kind === "generator" ? `Generator ${id}` : /^\d+$/.test(id) ? `Crew ${id}` : id);

export function shiftOf({ from_min, until_min }: CrewSheet, clock?: Clock) {
  const from = from_min > 0 && `Free from ${timeOf(from_min, clock)}`;
  const until = until_min != null && `${from ? "shift" : "Shift"} ends ${timeOf(until_min, clock)}`;
  return [from, until].filter(Boolean).join(", ");
}

export function totalsOf({ jobs, work_min, travel_km, travel_min }: CrewSheet) {
  if (!jobs.length) return "No jobs";
  const road = travel_km > 0 && `${kilometres(travel_km)} on the road (${duration(travel_min)})`;
  return [`${duration(work_min)} of work`, road].filter(Boolean).join(" · ");
}

export interface Line<Step> {
  job: SheetJob;
  step: Step;
  /** Its place in the order, from 0. */
  index: number;
}

/** Each job with its step, which knows its reason and how far it has come. */
export const linesOf = <Step extends OrderLine>({ jobs }: CrewSheet, steps: Step[]) =>
  jobs.flatMap((job): Line<Step> | [] => {
    const index = job.step_id ? steps.findIndex(({ id }) => id === job.step_id) : job.step - 1;
    const step = steps[index];
    return step ? { job, step, index } : [];
  });

const toTenths = (minute: number) => Math.round(minute * 10) / 10;

export const driveOf = ({ km, depart_min, arrive_min }: NonNullable<SheetJob["travel"]>) => ({
  words: `Drive ${kilometres(km)}`,
  start: toTenths(depart_min),
  end: toTenths(arrive_min),
});
