/** Tags and holds, as the diagram draws them. */
import { type Mark, type Network, TARGET_TABLES } from "../network/devices";
import type { Incident, OrderStep, Restriction } from "./types";

export const NOUNS = {
  buses: "bus",
  branches: "branch",
  infeeds: "infeed",
  units: "unit",
  loads: "load",
  shunts: "shunt",
  crews: "crew",
  repairs: "repair",
} as const;

type Named = Pick<Restriction, "table" | "id">;

export const placeOf = (network: Network, { table, id }: Named) =>
  table === "infeeds"
    ? network.bus(network.infeeds.find((infeed) => infeed.id === id)?.bus)
    : network.locate(table, id);

/** A tag on the step's own device. The order may still hold the step, until the next is made. */
export const tagOn = ({ action, target }: OrderStep, tags: Incident["tags"]) =>
  tags.find(({ table, id }) => id === target && table === (TARGET_TABLES[action] ?? "branches"));

export function marksOf(
  { tags, holds }: Pick<Incident, "tags" | "holds">,
  network: Network,
): Mark[] {
  const marked = (kind: Mark["kind"]) => (restriction: Restriction) => {
    const { table, id, holder, note } = restriction;
    const device = placeOf(network, restriction);
    const part = device?.table !== table && `${NOUNS[table]} ${id}`;
    return device ? [{ device, kind, note: [part, holder, note].filter(Boolean).join(" · ") }] : [];
  };
  return [...tags.flatMap(marked("tagged")), ...holds.flatMap(marked("held"))];
}
