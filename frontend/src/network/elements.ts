/** The case as Cytoscape elements. Their ids are row numbers, so users' text is only ever a label. */
import type { Core, ElementDefinition } from "cytoscape";
import type { Diagram, NetworkState } from "../api/types";
import type { Device, Network } from "./devices";

/** The length of a typical line in the drawing's own units. */
export const TYPICAL_LINE = 100;

export const elementId = ({ table, row }: Device) => `${table}${row}`;
/** The symbol in the middle of a branch, or the bus itself. */
export const symbolId = (device: Device) =>
  device.table === "buses" ? elementId(device) : `symbol${device.row}`;

const classes = (flags: Record<string, unknown>) => Object.keys(flags).filter((key) => flags[key]);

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
      side: freeSide(angles[row] ?? []),
    },
    position: at(row),
  }));
  const branches = ends.flatMap(({ from, to }, row) => {
    const device = { table: "branches", row };
    const position = { x: (at(from).x + at(to).x) / 2, y: (at(from).y + at(to).y) / 2 };
    return [
      { data: { id: `branches${row}`, device, source: `buses${from}`, target: `buses${to}` } },
      { data: { id: `symbol${row}`, device }, position },
    ];
  });
  return [...buses, ...branches];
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

/** Parallel branches bow apart, and their symbols go with them. */
export function separateParallels(cy: Core) {
  const parallel = cy.edges().filter((edge) => edge.parallelEdges().length > 1);
  parallel.style("curve-style", "bezier");
  parallel.forEach((edge) => {
    cy.getElementById(symbolId(edge.data("device") as Device)).position(edge.midpoint());
  });
}

/** The classes of each element, by its id, in a state that the service worked out. */
export function stateClasses(network: Network, state: NetworkState, tripped: string[] = []) {
  const busesOf = (table: { bus: string }[]) => new Set(table.map(({ bus }) => bus));
  const [infeeds, units] = [busesOf(network.infeeds), busesOf(network.units)];
  const loads = busesOf(network.loads);
  const off = busesOf(network.loads.filter((load, row) => isOff(load.mw, state.loads[row])));
  const joints = switchJoints(network);
  const found = new Map<string, string[]>();
  state.buses.forEach(({ id, live, faulted }, row) => {
    const kind = { load: loads.has(id), unit: units.has(id), infeed: infeeds.has(id) };
    const joint = joints.has(id) && !faulted && !Object.values(kind).includes(true);
    const flags = { bus: !joint, joint, ...kind, off: off.has(id), dead: !live, faulted };
    found.set(`buses${row}`, classes(flags));
  });
  state.branches.forEach(({ id, closed, live, faulted }, row) => {
    const branch = network.branches[row];
    const normallyClosed = branch?.normally_closed ?? branch?.closed ?? true;
    const flags = { closed, open: !closed, dead: !live && (closed || normallyClosed), faulted };
    const symbol = {
      symbol: true,
      [branch?.switch ?? "none"]: true,
      tripped: !closed && tripped.includes(id),
    };
    found.set(`branches${row}`, classes(flags));
    found.set(`symbol${row}`, classes({ ...symbol, ...flags }));
  });
  return found;
}

/** Unnamed buses that only join a switch to its line. They are not drawn. */
function switchJoints({ buses, branches }: Network) {
  const kinds = new Map(buses.filter(({ name }) => !name).map(({ id }) => [id, [] as boolean[]]));
  for (const { from_bus, to_bus, kind } of branches) {
    kinds.get(from_bus)?.push(kind === "switch");
    kinds.get(to_bus)?.push(kind === "switch");
  }
  const joints = [...kinds].filter(([, met]) => met.length === 2 && met[0] !== met[1]);
  return new Set(joints.map(([id]) => id));
}

const isOff = (mw: number, now?: { served_mw: number }) => (now?.served_mw ?? 0) < mw - 1e-6;
