/** Finding a case's equipment by id. Rows are positions in the case's tables, and in a state's. */
import type { Case, NetworkState, Step } from "../api/types";

export interface Device {
  table: "buses" | "branches";
  row: number;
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
  function target({ action, target: id }: Step) {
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
      workedBy: action === "set_tap" ? undefined : workedBy,
    };
  }

  return { buses, branches, loads, infeeds, units, attached, busRow, bus, branch, target };
}

export type Network = ReturnType<typeof indexNetwork>;

/** Load that is off, rounded so that none reads as exactly 0. */
export const darkMw = (state?: NetworkState) =>
  state ? Number((state.demand_mw - state.served_mw).toFixed(6)) : 0;

const squeezed = (text: string) => text.toLowerCase().replace(/\s/g, "");
/** A name, unless it only repeats the id. */
const tellsMore = (id: string, name?: string | null) =>
  name && squeezed(name) !== squeezed(id) ? name : undefined;

const TARGET_TABLES: Partial<Record<string, "loads" | "units" | "shunts">> = {
  pick_up: "loads",
  shed: "loads",
  start: "units",
  set_output: "units",
  set_shunt: "shunts",
};
