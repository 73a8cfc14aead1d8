/** The case as Cytoscape elements. Their ids are row numbers, so users' text is only ever a label. */
import type { Core, ElementDefinition, Position } from "cytoscape";
import type { Diagram } from "../api/types";
import type { Device, Network } from "./devices";

/** The length of a typical line in the drawing's own units. */
export const TYPICAL_LINE = 100;

export const elementId = ({ table, row }: Device) => `${table}${row}`;

export function buildElements(network: Network, { positions }: Diagram): ElementDefinition[] {
  const ends = network.branches.map(({ from_bus, to_bus }) => ({
    from: network.busRow.get(from_bus) ?? 0,
    to: network.busRow.get(to_bus) ?? 0,
  }));
  const lines = ends.filter((_, row) => network.branches[row]?.kind !== "switch");
  const at = scaled(positions, lines.length ? lines : ends);
  const angles = network.buses.map((): number[] => []);
  for (const { from, to } of ends) {
    const angle = Math.atan2(at(to).y - at(from).y, at(to).x - at(from).x);
    angles[from]?.push(angle);
    angles[to]?.push(angle + Math.PI);
  }
  const buses = network.buses.map((bus, row) => ({
    data: {
      id: `buses${row}`,
      device: { table: "buses", row },
      label: bus.name ?? bus.id,
      terse: (bus.name ?? bus.id).length <= 4,
      side: freeSide(angles[row] ?? []),
    },
    position: at(row),
  }));
  const bows = parallelBows(ends);
  const branches = ends.map(({ from, to }, row) => {
    const [one, other, bow = 0] = [at(from), at(to), bows[row]];
    const [dx, dy] = [other.x - one.x, other.y - one.y];
    const aside = bow / 2 / (Math.hypot(dx, dy) || 1);
    const middle = { x: one.x + dx / 2 - dy * aside, y: one.y + dy / 2 + dx * aside };
    const joins = { source: `buses${from}`, target: `buses${to}` };
    const device = { table: "branches", row };
    return { data: { id: `branches${row}`, device, ...joins, middle, bow } };
  });
  return [...buses, ...branches];
}

/** How far each branch bows out, so that parallel ones can be told apart. */
function parallelBows(ends: { from: number; to: number }[]) {
  const seen = new Map<string, number>();
  return ends.map(({ from, to }) => {
    const pair = `${Math.min(from, to)} ${Math.max(from, to)}`;
    const earlier = seen.get(pair) ?? 0;
    seen.set(pair, earlier + 1);
    return Math.ceil(earlier / 2) * (-1) ** earlier * Math.sign(to - from) * 0.6 * TYPICAL_LINE;
  });
}

/** A bus, or the symbol in the middle of a branch. Most lines never need one, so it is made late. */
export function symbolOf(cy: Core, device: Device) {
  const element = cy.getElementById(elementId(device));
  if (device.table === "buses") return element;
  const id = `symbol${device.row}`;
  if (cy.getElementById(id).empty()) {
    const position = { ...(element.data("middle") as Position) };
    cy.add({ data: { id, device }, position, classes: "symbol none" });
  }
  return cy.getElementById(id);
}

const SIDES = { bottom: Math.PI / 2, top: -Math.PI / 2, left: Math.PI, right: 0 };

/** The first side of a bus that no branch leaves by, for its label. */
function freeSide(branchAngles: number[]) {
  const isFree = (side: number) => branchAngles.every((angle) => Math.cos(angle - side) < 0.5);
  return Object.entries(SIDES).find(([, side]) => isFree(side))?.[0] ?? "top";
}

function scaled(positions: Diagram["positions"], ends: { from: number; to: number }[]) {
  const raw = (row: number) => positions[row] ?? { x: 0, y: 0 };
  const lengths = ends
    .map(({ from, to }) => Math.hypot(raw(from).x - raw(to).x, raw(from).y - raw(to).y))
    .filter((length) => length > 0)
    .sort((one, other) => one - other);
  const scale = TYPICAL_LINE / (lengths[lengths.length >> 1] ?? 1);
  return (row: number) => ({
    x: (raw(row).x - raw(0).x) * scale,
    y: (raw(0).y - raw(row).y) * scale,
  });
}
