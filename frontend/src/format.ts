/** Numbers as an operator reads them. */
import type { ScenarioSummary } from "./api/types";

const fixed = (value: number, digits: number) =>
  value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });

/** Small load is given in kW, so that it never reads as none. */
export const power = (mw: number) =>
  Math.abs(mw) > 1e-6 && Math.abs(mw) < 0.1
    ? `${Number((mw * 1000).toPrecision(3))} kW`
    : `${fixed(mw, 2)} MW`;
export const money = (value: number) => fixed(value, value === 0 || Math.abs(value) >= 10 ? 0 : 2);
export const minutes = (value: number) => String(Number(value.toFixed(2)));
export function duration(lengthMin: number) {
  const whole = Math.round(lengthMin);
  const [hours, rest] = [Math.floor(whole / 60), whole % 60];
  return [hours > 0 && `${hours} h`, (rest > 0 || !hours) && `${rest} min`]
    .filter(Boolean)
    .join(" ")
    .replaceAll(" ", "\u00a0");
}
export const kilometres = (km: number) =>
  km < 0.1 ? `${fixed(km * 1000, 0)} m` : `${fixed(km, 1)} km`;
export const span = (start: number, end: number) =>
  end > start ? `${minutes(start)}–${minutes(end)}` : minutes(start);
export const voltage = (pu: number) => `${fixed(pu, 3)} p.u.`;
export const percent = (share: number, digits = 0) => `${fixed(share * 100, digits)}%`;
export const counted = (count: number, one: string, many = `${one}s`) =>
  `${fixed(count, 0)} ${count === 1 ? one : many}`;
export const powerAndCustomers = (mw: number, customers: number) =>
  customers ? `${power(mw)} · ${counted(customers, "customer")}` : power(mw);
export const clockTime = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
export const sentence = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
export const some = (ids: string[], most = 6) =>
  ids.slice(0, most).join(", ") + (ids.length > most ? ` and ${ids.length - most} more` : "");
export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
export const scenarioTitle = ({ name, filename }: ScenarioSummary) =>
  name || (filename ?? "Unnamed scenario");
