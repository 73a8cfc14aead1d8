/** Colourings of the lines. Each sorts figures from the service into bands, with a key. */
import type { NetworkState } from "../api/types";
import type { Palette } from "../app/theme";
import type { Network } from "./devices";

/** Bands differ in width or dash as well as in colour. */
export interface Band {
  label: string;
  colour: string;
  width: number;
  dash?: number[];
}

export interface Overlay {
  bands: Band[];
  /** By branch row. A branch without one is drawn as usual. */
  bandOf?: (row: number) => Band | undefined;
  /** By bus row, for a tint beneath the lines. Each area is also named on the drawing. */
  areaOf?: (bus: number) => Band | undefined;
}

export const OVERLAYS = {
  state: "State",
  partition: "Partition",
  voltage: "Voltage",
  loading: "Loading",
};
export type OverlayName = keyof typeof OVERLAYS;

export interface Territory {
  leader: string;
  buses: string[];
}

// None is the amber or red of trouble.
const HUES = [
  "#3f8fd2",
  "#2fa37c",
  "#b06fc4",
  "#8f9a2c",
  "#3ab3c2",
  "#cf6f9b",
  "#7b7fe0",
  "#8d7b68",
  "#6fbf4a",
  "#d6c23a",
  "#5d8f99",
  "#e08bd8",
];
export const hueOf = (place: number) => HUES[place % HUES.length] ?? "";
export const AREA_OPACITY = 0.4;
const NEAR_LIMIT_PU = 0.02;
const HEAVY_LOADING = 0.8;

/** By the plan's partitions if there are any, and otherwise by who leads each island now. */
export function partitionOverlay(state: NetworkState, planned?: Territory[]): Overlay {
  const owners = new Map(planned?.flatMap(({ leader, buses }) => buses.map((b) => [b, leader])));
  const leaders = state.buses.map(({ id, leader }) => (owners.size ? owners.get(id) : leader));
  const present = new Set(leaders);
  const named = [...new Set(state.sources.map(({ id }) => id))].filter((id) => present.has(id));
  const bands = named.map((label, n) => ({
    label,
    colour: hueOf(n),
    width: 12,
  }));
  return { bands, areaOf: (bus: number) => bands[named.indexOf(leaders[bus] ?? "")] };
}

export function voltageOverlay(network: Network, state: NetworkState, palette: Palette): Overlay {
  const { v_min_pu: low, v_max_pu: high } = state;
  const bands = [
    { label: `Below ${low} p.u.`, colour: palette.fault, width: 6 },
    { label: `Within ${NEAR_LIMIT_PU} of it`, colour: palette.caution, width: 4 },
    { label: "Normal", colour: palette.open, width: 2 },
    { label: `Above ${high} p.u.`, colour: palette.fault, width: 6, dash: [3, 3] },
  ];
  const bandOf = (row: number) => {
    const { from = 0, to = 0 } = network.ends[row] ?? {};
    const [one, other] = [state.buses[from]?.voltage_pu, state.buses[to]?.voltage_pu];
    if (!state.branches[row]?.live || one == null || other == null) return undefined;
    const lowest = Math.min(one, other);
    if (lowest < low) return bands[0];
    if (Math.max(one, other) > high) return bands[3];
    return bands[lowest < low + NEAR_LIMIT_PU ? 1 : 2];
  };
  return { bands, bandOf };
}

export function loadingOverlay(state: NetworkState, palette: Palette): Overlay {
  const bands = [
    { label: "Over its rating", colour: palette.fault, width: 7 },
    { label: "80–100%", colour: palette.caution, width: 5.5 },
    { label: "50–80%", colour: palette.live, width: 4 },
    { label: "Under 50%", colour: palette.open, width: 2 },
    { label: "No rating", colour: palette.open, width: 1 },
  ];
  const bandOf = (row: number) => {
    const { live, loading = null, mw } = state.branches[row] ?? {};
    if (!live || mw === null) return undefined;
    if (loading === null) return bands[4];
    return bands[[1, HEAVY_LOADING, 0.5, -1].findIndex((above) => loading > above)];
  };
  return { bands, bandOf };
}
