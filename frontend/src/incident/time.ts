/** An incident's minutes as local clock time, and its clock between two words from the service. */
import { useSyncExternalStore } from "react";
import type { Clock } from "../plan/steps";
import type { Incident, IncidentClock } from "./types";

const MINUTE_MS = 60_000;
const TICK_MS = 250;

export const dateAt = (startedAt: string, minute: number) =>
  new Date(Date.parse(startedAt) + Math.round(minute * MINUTE_MS));

/** A time on another day than the incident's first names its weekday. */
export function clockOf(startedAt: string, second?: "2-digit"): Clock {
  const style = { hour: "2-digit", minute: "2-digit", second, hourCycle: "h23" } as const;
  const sameDay = new Intl.DateTimeFormat(undefined, style);
  const otherDay = new Intl.DateTimeFormat(undefined, { ...style, weekday: "short" });
  const firstDay = new Date(startedAt).toDateString();
  return (minute) => {
    const date = dateAt(startedAt, minute);
    return (date.toDateString() === firstDay ? sameDay : otherDay).format(date);
  };
}

/** The value of a `datetime-local` field. */
export function fieldAt(startedAt: string, minute: number) {
  const date = dateAt(startedAt, minute);
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 19);
}

/** NaN for a field that is not filled in. */
export const minuteOf = (startedAt: string, field: string) =>
  (Date.parse(field) - Date.parse(startedAt)) / MINUTE_MS;

const heard = new Map<string, IncidentClock & { atMs: number }>();

/** This computer's own time of day is never trusted: only how much of it has passed. */
export const hearClock = (id: string, clock: IncidentClock) =>
  heard.set(id, { ...clock, atMs: performance.now() });

export function minuteNow({ id, clock }: Incident) {
  const last = heard.get(id);
  if (!last) return clock.minute;
  const passed = last.running ? (performance.now() - last.atMs) / MINUTE_MS : 0;
  return last.minute + passed * last.speed;
}

function subscribe(tick: () => void) {
  const timer = setInterval(tick, TICK_MS);
  return () => clearInterval(timer);
}

/** The present minute, in steps of `grain`, or of a real second if the clock runs faster than that. */
export function useNow(view: Incident, grain: number) {
  const step = Math.max(grain, view.clock.running ? view.clock.speed / 60 : 0);
  return useSyncExternalStore(subscribe, () => Math.floor(minuteNow(view) / step + 1e-6) * step);
}
