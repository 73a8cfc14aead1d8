/** Finding a case's equipment by id. Rows are positions in the case's tables, and in a state's. */
import type { Case, NetworkState, Step } from "../api/types";
import { sum } from "../format";

export interface Device {
  table: "buses" | "branches";
  row: number;
}

export const sameDevice = (one?: Device, other?: Device) =>
  !!one && one.table === other?.table && one.row === other.row;

/** A tag on a device, or a crew's hold on a bus. `note` is shown in the device's details. */
export interface Mark {
  device: Device;
  kind: "tagged" | "held";
  note?: string;
}

const rowsOf = (table: { id: string }[]) => new Map(table.map(({ id }, row) => [id, row]));

export function indexNetwork(tables: Case) {
  const { buses, branches, loads, infeeds = [], units = [], shunts = [] } = tables;
  const busRow = rowsOf(buses);
  const branchRow = rowsOf(branches);
  const onBuses = (table: { id: string; bus: string; name?: string | null }[]) =>
    new Map(table.map((item) => [item.id, item]));
  const attached = { loads: onBuses(loads), units: onBuses(units), shunts: onBuses(shunts) };

  const bus = (id?: string): Device | undefined => {
    const row = busRow.get(id ?? "");
    return row === undefined ? undefined : { table: "buses", row };
  };
  const branch = (id: string): Device | undefined => {
    const row = branchRow.get(id);
    return row === undefined ? undefined : { table: "branches", row };
  };

  /** Where a step acts, what its device is called, and who works it. */
  function target({ action, target: id }: Pick<Step, "action" | "target">) {
    const table = TARGET_TABLES[action];
    if (table) {
      const item = attached[table].get(id);
      return { device: bus(item?.bus), name: tellsMore(id, item?.name), workedBy: undefined };
    }
    const found = branches[branchRow.get(id) ?? -1];
    const workedBy = found?.switch === "manual" ? "crew" : "remote";
    return {
      device: branch(id),
      name: tellsMore(id, found?.name),
      workedBy: ["open", "close"].includes(action) ? workedBy : undefined,
    };
  }

  /** The device that a tag, or anything else named by table and id, is drawn on. */
  const locate = (table: "buses" | "branches" | keyof typeof attached, id: string) => {
    if (table === "branches") return branch(id);
    return bus(table === "buses" ? id : attached[table].get(id)?.bus);
  };
  const idOf = ({ table, row }: Device) => (table === "buses" ? buses : branches)[row]?.id ?? "";
  /** The bus rows at the two ends of each branch. */
  const ends = branches.map(({ from_bus, to_bus }) => ({
    from: busRow.get(from_bus) ?? 0,
    to: busRow.get(to_bus) ?? 0,
  }));
  const demandMw = sum(loads.map(({ mw }) => mw));

  const lookups = { attached, busRow, bus, branch, target, locate, idOf };
  return { buses, branches, loads, infeeds, units, ends, demandMw, ...lookups };
}

export type Network = ReturnType<typeof indexNetwork>;

/** Load that is off, rounded so that none reads as exactly 0. */
export const darkMw = (state?: NetworkState) =>
  state ? Number((state.demand_mw - state.served_mw).toFixed(6)) : 0;

const squeezed = (text: string) => text.toLowerCase().replace(/\s/g, "");
/** A name, unless it only repeats the id. */
const tellsMore = (id: string, name?: string | null) =>
  name && squeezed(name) !== squeezed(id) ? name : undefined;

export const TARGET_TABLES: Partial<Record<string, "loads" | "units" | "shunts">> = {
  pick_up: "loads",
  shed: "loads",
  start: "units",
  set_output: "units",
  set_shunt: "shunts",
};

/** The way from a live device to its source, by the links that the service gave. */
export function traceToSource(network: Network, state: NetworkState, device: Device): Device[] {
  const feeder = (bus: number) => network.branch(state.buses[bus]?.fed_through ?? "");
  let bus = device.row;
  if (device.table === "branches") {
    const { from = 0, to = 0 } = network.ends[device.row] ?? {};
    if (!state.branches[device.row]?.live) return [];
    bus = sameDevice(feeder(from), device) ? to : from;
  }
  if (!state.buses[bus]?.live) return [];
  const way = [device];
  for (let link = feeder(bus); link; link = feeder(bus)) {
    const { from = 0, to = 0 } = network.ends[link.row] ?? {};
    bus = from === bus ? to : from;
    way.push(link);
  }
  return [...way, { table: "buses", row: bus }];
}
