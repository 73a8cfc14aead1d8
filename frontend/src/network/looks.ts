/** How each device looks in a state that the service worked out. */
import type { NetworkState } from "../api/types";
import { type Network, sourceBuses } from "./devices";
import type { GlyphName } from "./symbols";

export interface Look {
  glyph?: GlyphName;
  dead: boolean;
  faulted: boolean;
  open?: boolean;
  tripped?: boolean;
  /** A live bus with load that is off, or a unit that is not running. */
  off?: boolean;
  /** Whether its symbol is drawn however far out the view is. */
  prominent: boolean;
}

export type Looks = Record<"buses" | "branches", Look[]>;

export function looksOf(network: Network, state: NetworkState, tripped: string[] = []): Looks {
  return { buses: busLooks(network, state), branches: branchLooks(network, state, tripped) };
}

function busLooks(network: Network, state: NetworkState): Look[] {
  const busesOf = (table: { bus: string }[]) => new Set(table.map(({ bus }) => bus));
  const [infeeds, loads] = [network.infeeds, network.loads].map(busesOf);
  const sources = sourceBuses(network, state);
  const units = new Set(sources.slice(network.infeeds.length));
  const isOff = (mw: number, row: number) => (state.loads[row]?.served_mw ?? 0) < mw - 1e-6;
  const unserved = busesOf(network.loads.filter(({ mw }, row) => isOff(mw, row)));
  const leading = new Set(sources.filter((_, row) => state.sources[row]?.leads));
  const joints = switchJoints(network);
  return state.buses.map(({ id, live, faulted }, row) => {
    const off = unserved.has(id);
    let glyph: GlyphName | undefined = joints[row] ? undefined : "bus";
    if (loads?.has(id)) glyph = off ? "loadOff" : "load";
    if (units.has(id)) glyph = "unit";
    if (infeeds?.has(id)) glyph = "infeed";
    if (faulted) glyph = "fault";
    const prominent = faulted || glyph === "infeed" || leading.has(id);
    return { glyph, dead: !live, faulted, off, prominent };
  });
}

function branchLooks(network: Network, state: NetworkState, tripped: string[]): Look[] {
  const trips = new Set(tripped);
  return state.branches.map(({ id, closed, live, faulted, breaker }, row) => {
    const branch = network.branches[row];
    const normallyClosed = branch?.normally_closed ?? branch?.closed ?? true;
    const worked = breaker ? "breaker" : (branch?.switch ?? "none");
    let glyph: GlyphName | undefined = branch?.kind === "transformer" ? "transformer" : undefined;
    if (worked !== "none") glyph = closed ? worked : `${worked}Open`;
    const isTripped = !closed && trips.has(id);
    return {
      glyph,
      dead: !live && (closed || normallyClosed),
      faulted,
      open: !closed,
      tripped: isTripped,
      prominent: isTripped,
    };
  });
}

/** Unnamed buses that only join a switch to its line. They are not drawn. */
function switchJoints({ buses, branches, ends }: Network) {
  const met = buses.map((): boolean[] => []);
  ends.forEach(({ from, to }, row) => {
    for (const bus of [from, to]) met[bus]?.push(branches[row]?.kind === "switch");
  });
  return met.map((kinds, row) => !buses[row]?.name && kinds.length === 2 && kinds[0] !== kinds[1]);
}
