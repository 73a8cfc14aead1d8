/** Finding a case's equipment by id. Rows are positions in the case's tables, and in a state's. */
import type { Case, NetworkState, Step } from "../api/types";
import { sum } from "../format";

export interface Device {
  table: "buses" | "branches";
  row: number;
}

export const sameDevice = (one?: Device, other?: Device) =>
  !!one && one.table === other?.table && one.row === other.row;

/** A tag or earths on a device, or a crew's hold on a bus. `note` is shown in the device's details. */
export interface Mark {
  device: Device;
  kind: "tagged" | "held" | "earthed";
  note?: string;
}

export type Sites = [unit: string, bus: string][];
export type Acting = Pick<Step, "action" | "target"> & { bus?: string | null };

export const sitesOf = (steps: Acting[] = []): Sites =>
  steps.flatMap(({ action, target, bus }) => (action === "connect" && bus ? [[target, bus]] : []));

const rowsOf = (table: { id: string }[]) => new Map(table.map(({ id }, row) => [id, row]));

/** `sites` has, by id, the bus to which each mobile generator is taken. */
export function indexNetwork(tables: Case, sites: Sites = []) {
  const { buses, branches, loads, infeeds = [], units = [], shunts = [] } = tables;
  const { crews = [], repairs = [] } = tables;
  const repairById = new Map(repairs.map((repair) => [repair.id, repair]));
  const busRow = rowsOf(buses);
  const branchRow = rowsOf(branches);
  const onBuses = (table: { id: string; bus: string; name?: string | null }[]) =>
    new Map(table.map((item) => [item.id, item]));
  const attached = { loads: onBuses(loads), units: onBuses(units), shunts: onBuses(shunts) };
  for (const [id, bus] of sites) attached.units.set(id, { ...attached.units.get(id), id, bus });

  const bus = (id?: string): Device | undefined => {
    const row = busRow.get(id ?? "");
    return row === undefined ? undefined : { table: "buses", row };
  };
  const branch = (id: string): Device | undefined => {
    const row = branchRow.get(id);
    return row === undefined ? undefined : { table: "branches", row };
  };

  /** The device that a tag, or anything else named by table and id, is drawn on. */
  function locate(table: Placed, id: string): Device | undefined {
    if (table === "branches") return branch(id);
    if (table === "crews") return bus(crews.find((crew) => crew.id === id)?.bus ?? undefined);
    if (table === "repairs") {
      const repair = repairById.get(id);
      return repair?.branch ? branch(repair.branch) : bus(repair?.bus ?? undefined);
    }
    return bus(table === "buses" ? id : attached[table].get(id)?.bus);
  }

  /** Where a step acts, what it acts on, what else that is called, and who works it. */
  function target({ action, target: id, bus: site }: Acting) {
    const table = TARGET_TABLES[action];
    if (table === "repairs") {
      const repair = repairById.get(id);
      return {
        device: locate(table, id),
        subject: repair ? (repair.branch ?? `bus ${repair.bus ?? ""}`) : id,
        name: [`repair ${id}`, tellsMore(id, repair?.name)].filter(Boolean).join(", "),
        workedBy: ["tag", "untag"].includes(action) ? undefined : "crew",
      };
    }
    if (table) {
      const item = attached[table].get(id);
      const subject = site ? `${id} at bus ${site}` : id;
      const name = tellsMore(id, item?.name);
      return { device: bus(site ?? item?.bus), subject, name, workedBy: undefined };
    }
    const found = branches[branchRow.get(id) ?? -1];
    const workedBy = found?.switch === "manual" ? "crew" : "remote";
    return {
      device: branch(id),
      subject: id,
      name: tellsMore(id, found?.name),
      workedBy: ["open", "close"].includes(action) ? workedBy : undefined,
    };
  }

  const busName = (id: string) => buses[busRow.get(id) ?? -1]?.name ?? `bus ${id}`;
  const idOf = ({ table, row }: Device) => (table === "buses" ? buses : branches)[row]?.id ?? "";
  /** The bus rows at the two ends of each branch. */
  const ends = branches.map(({ from_bus, to_bus }) => ({
    from: busRow.get(from_bus) ?? 0,
    to: busRow.get(to_bus) ?? 0,
  }));
  const demandMw = sum(loads.map(({ mw }) => mw));

  const lookups = { attached, busRow, bus, branch, target, locate, idOf, busName };
  return { buses, branches, loads, infeeds, units, crews, repairs, ends, demandMw, ...lookups };
}

export type Network = ReturnType<typeof indexNetwork>;

/** Load that is off, rounded so that none reads as exactly 0. */
export const darkMw = (state?: NetworkState) =>
  state ? Number((state.demand_mw - state.served_mw).toFixed(6)) : 0;

const squeezed = (text: string) => text.toLowerCase().replace(/\s/g, "");
/** A name, unless it only repeats the id. */
const tellsMore = (id: string, name?: string | null) =>
  name && squeezed(name) !== squeezed(id) ? name : undefined;

type Placed = Device["table"] | "loads" | "units" | "shunts" | "crews" | "repairs";

export const TARGET_TABLES: Partial<Record<string, "loads" | "units" | "shunts" | "repairs">> = {
  tag: "repairs",
  earth: "repairs",
  repair: "repairs",
  unearth: "repairs",
  untag: "repairs",
  connect: "units",
  pick_up: "loads",
  shed: "loads",
  start: "units",
  set_output: "units",
  set_shunt: "shunts",
};

/** The bus of each infeed and unit, by row of `state.sources`. A generator on the road has none. */
export const sourceBuses = ({ infeeds, units }: Network, { sources }: NetworkState) => [
  ...infeeds.map(({ bus }) => bus),
  ...units.map(({ bus, mobile }, row) => (mobile ? sources[infeeds.length + row]?.bus : bus)),
];

/** The repairs whose tag stands. */
export const taggedRepairs = ({ repairs }: NetworkState) =>
  repairs.filter(({ stage }) => stage !== "waiting" && stage !== "released");

export const repairMarks = (network: Network, state: NetworkState) =>
  taggedRepairs(state).flatMap(({ id, table, equipment, stage }): Mark[] => {
    const device = network.locate(table, equipment);
    if (!device) return [];
    const tag = { device, kind: "tagged", note: `repair ${id}` } as const;
    return stage === "earthed" || stage === "repaired" ? [tag, { device, kind: "earthed" }] : [tag];
  });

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
