/** Marks each element with the classes of a state that the service worked out. */
import type { CollectionReturnValue, Core } from "cytoscape";
import type { NetworkState } from "../api/types";
import type { Network } from "./devices";
import { elementId, symbolOf } from "./elements";

function paint(element: CollectionReturnValue, flags: Record<string, boolean>) {
  const all = Object.entries({ ...flags, lit: element.hasClass("lit") });
  element.classes(all.filter(([, on]) => on).map(([name]) => name));
}

export function paintState(
  cy: Core,
  network: Network,
  state: NetworkState,
  tripped: string[] = [],
) {
  const busesOf = (table: { bus: string }[]) => new Set(table.map(({ bus }) => bus));
  const [infeeds, units] = [busesOf(network.infeeds), busesOf(network.units)];
  const loads = busesOf(network.loads);
  const off = busesOf(network.loads.filter((load, row) => isOff(load.mw, state.loads[row])));
  const joints = switchJoints(network);
  state.buses.forEach(({ id, live, faulted }, row) => {
    const kind = { load: loads.has(id), unit: units.has(id), infeed: infeeds.has(id) };
    const joint = joints.has(id) && !faulted && !Object.values(kind).includes(true);
    const flags = { bus: !joint, joint, ...kind, off: off.has(id), dead: !live, faulted };
    paint(symbolOf(cy, { table: "buses", row }), flags);
  });
  state.branches.forEach(({ id, closed, live, faulted }, row) => {
    const branch = network.branches[row];
    const kind = branch?.switch ?? "none";
    const normallyClosed = branch?.normally_closed ?? branch?.closed ?? true;
    const flags = { closed, open: !closed, dead: !live && (closed || normallyClosed), faulted };
    const symbol = {
      symbol: true,
      [kind]: true,
      tripped: !closed && tripped.includes(id),
    };
    const device = { table: "branches", row } as const;
    const line = cy.getElementById(elementId(device));
    if (faulted || line.hasClass("faulted") || kind !== "none")
      paint(symbolOf(cy, device), { ...symbol, ...flags });
    paint(line, flags);
  });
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
