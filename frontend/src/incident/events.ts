/** The forms in which events are entered. The service alone judges whether one can be true. */
import { NOUNS } from "./marks";
import type { Restriction, Told, Work } from "./types";

export const LONGEST_NAME = 200;

export type Table = keyof typeof NOUNS;

export interface Field {
  /** Of the event's field. */
  name: string;
  label: string;
  /** A table offers its ids. */
  kind: "text" | "number" | "time" | "flag" | Table;
  optional?: boolean;
  /** For a time that may be left out: the words of the box that brings its field in. */
  asked?: string;
}

export interface EventForm {
  title: string;
  about: string;
  verb: string;
  event: Told;
  fields?: Field[];
  /** For an event whose fields are not laid out flat. */
  arrange?: (flat: Told) => Told;
}

export const pick = (name: string, kind: Table): Field => {
  const noun = NOUNS[kind];
  return { name, kind, label: noun.charAt(0).toUpperCase() + noun.slice(1) };
};
const HOLDER: Field = { name: "holder", label: "Crew or person who holds it", kind: "text" };

export const fault = (table: "buses" | "branches", id: string): EventForm => ({
  title: `Fault on ${NOUNS[table]} ${id}`,
  about: "Its protection is taken to have tripped, and the order is made again.",
  verb: "Enter the fault",
  event: { type: "fault", table, id },
});

export const repair = (table: Table, id: string): EventForm => ({
  title: `Repair of ${NOUNS[table]} ${id}`,
  about: "From then on the order may operate it and make it live.",
  verb: "Enter the repair",
  event: { type: "repair", table, id },
});

export const tag = (table: Table, id: string): EventForm => ({
  title: `Tag ${NOUNS[table]} ${id}`,
  about: "It is never operated while the tag stands. A tag does not keep it dead: a hold does.",
  verb: "Place the tag",
  event: { type: "tag_placed", table, id },
  fields: [HOLDER],
});

export const hold = (bus: string): EventForm => ({
  title: `Hold bus ${bus}`,
  about: "It must be dead and isolated. It is never made live while the hold stands.",
  verb: "Place the hold",
  event: { type: "hold_placed", bus },
  fields: [HOLDER],
});

export const liftTag = ({ table, id, holder }: Restriction): EventForm => ({
  title: `Lift the tag on ${NOUNS[table]} ${id}`,
  about: `Only on the word of ${holder || "its holder"}. The order may then operate it.`,
  verb: "Lift the tag",
  event: { type: "tag_lifted", table, id, holder },
});

export const liftHold = ({ id, holder }: Restriction): EventForm => ({
  title: `Lift the hold on bus ${id}`,
  about: `Only once ${holder || "its holder"} is clear. The order may then make it live.`,
  verb: "Lift the hold",
  event: { type: "hold_lifted", bus: id, holder },
});

export const endSecurity = ({ id }: Restriction): EventForm => ({
  title: `End of security control at bus ${id}`,
  about: "Restoration goes on in its island.",
  verb: "Enter its end",
  event: { type: "security_ended", bus: id },
});

const FOUND = "This records what is so in the field. It operates nothing.";

export const position = (id: string, closed: boolean): EventForm => ({
  title: `Switch ${id} is ${closed ? "closed" : "open"}`,
  about: FOUND,
  verb: `Set it as ${closed ? "closed" : "open"}`,
  event: { type: "manual_entry", table: "branches", id, closed },
});

export const served = (id: string): EventForm => ({
  title: `State of load ${id}`,
  about: FOUND,
  verb: "Set its state",
  event: { type: "manual_entry", table: "loads", id },
  fields: [{ name: "served_mw", label: "Load that is on, MW", kind: "number" }],
});

export const running = (id: string, on: boolean): EventForm => ({
  title: `Unit ${id} is ${on ? "running" : "stopped"}`,
  about: FOUND,
  verb: "Set its state",
  event: { type: "manual_entry", table: "units", id, running: on },
});

export const lateness = ({ step, action, target, end }: Work): EventForm => ({
  title: `${step ?? target} is late`,
  about: "The rest of the order is timed anew.",
  verb: "Enter the delay",
  event: { type: "late", step, action, target, expected_end_min: end },
  fields: [{ name: "expected_end_min", label: "Now expected to end at", kind: "time" }],
});

/** Those that begin from no device on the diagram. */
export const GENERAL_EVENTS: EventForm[] = [
  {
    title: "Power really delivered",
    about: "What transmission makes available now, if that is not what it planned.",
    verb: "Enter it",
    event: { type: "delivered" },
    fields: [pick("infeed", "infeeds"), { name: "mw", label: "Available, MW", kind: "number" }],
  },
  { ...fault("branches", ""), title: "Fault on a branch", fields: [pick("id", "branches")] },
  {
    title: "Switch changed by itself",
    about: FOUND,
    verb: "Enter it",
    event: { type: "switched", closed: false },
    fields: [
      pick("branch", "branches"),
      { name: "closed", label: "It is now closed", kind: "flag" },
    ],
  },
  {
    title: "Unit tripped",
    about: "The order is made again without it.",
    verb: "Enter the trip",
    event: { type: "unit_tripped", permanent: true },
    fields: [
      pick("unit", "units"),
      { name: "permanent", label: "Out until repaired", kind: "flag" },
    ],
  },
  {
    title: "Mobile generator connected",
    about: "It stands ready at its bus, and the order may start it.",
    verb: "Enter it",
    event: { type: "generator_connected", black_start: true },
    fields: [
      { name: "id", label: "Its name", kind: "text" },
      pick("bus", "buses"),
      { name: "rated_mw", label: "Rating, MW", kind: "number" },
      { name: "black_start", label: "It can feed a dead network alone", kind: "flag" },
    ],
    arrange: ({ id, bus, rated_mw, black_start, ...rest }) => ({
      ...rest,
      unit: { id, bus, rated_mw, black_start },
    }),
  },
  {
    title: "New value of a load",
    about: "Dearer load comes back sooner, and is shed last.",
    verb: "Enter it",
    event: { type: "load_forecast" },
    fields: [pick("load", "loads"), { name: "value", label: "Value per MWh", kind: "number" }],
    arrange: ({ load, ...rest }) => ({ ...rest, loads: [load] }),
  },
  {
    title: "Security control begun",
    about: "Restoration waits in the island of this bus until it has ended.",
    verb: "Enter it",
    event: { type: "security_begun" },
    fields: [pick("bus", "buses")],
  },
];

/** The fields of a logged event that a correction may change. */
export function correctable(event: Told): Field[] {
  const operation = "action" in event;
  const fields: Field[] = [
    pick("id", (event.table ?? "branches") as Table),
    pick("bus", "buses"),
    pick("branch", "branches"),
    pick("infeed", "infeeds"),
    pick("unit", "units"),
    pick("crew", "crews"),
    pick("crew_id", "crews"),
    { ...HOLDER, optional: true },
    { name: "served_mw", label: "Load that is on, MW", kind: "number" },
    { name: "closed", label: "Closed", kind: "flag" },
    { name: "running", label: "Running", kind: "flag" },
    { name: "permanent", label: "Out until repaired", kind: "flag" },
    { name: "expected_end_min", label: "Expected to end at", kind: "time" },
    { name: "minutes", label: "Minutes of work", kind: "number" },
    { name: "from_min", label: "It can set out at", kind: "time" },
    { name: "until_min", label: "Its shift ends at", kind: "time" },
    ...(operation ? [] : [{ name: "mw", label: "Available, MW", kind: "number" } as const]),
  ];
  return fields.filter(({ name }) => event[name] != null && typeof event[name] !== "object");
}
