/** The forms for news of crews, repairs and mobile generators. */
import type { RepairJob } from "../api/types";
import { type EventForm, type Field, pick } from "./events";
import { NOUNS } from "./marks";
import type { Told } from "./types";

const optional = (name: string, label: string, kind: Field["kind"]): Field => ({
  name,
  label,
  kind,
  optional: true,
});
const SHIFT_END = optional("until_min", "Its shift ends at", "time");
const SKILL = optional("skill", "Skill needed, if any", "text");

/** A field that was emptied again was not given. */
const given = <Fields extends object>(fields: Fields) =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== "")) as Fields;

export const crewJoins: EventForm = {
  title: "Crew joins",
  about: "The order is made again with it. A crew that comes back keeps its id.",
  verb: "Enter the crew",
  event: { type: "crew" },
  fields: [
    { name: "id", label: "Its id or call sign", kind: "text" },
    optional("name", "Its name, if any", "text"),
    { name: "bus", label: "It is at bus", kind: "buses" },
    optional("skills", "Skills, with commas between", "text"),
    { ...SHIFT_END, asked: "Its shift has an end" },
  ],
  arrange: ({ id, name, bus, skills = "", until_min, ...rest }) => {
    const listed = (skills as string).split(",").map((skill) => skill.trim());
    return { ...rest, crew: given({ id, name, bus, until_min, skills: listed.filter(Boolean) }) };
  },
};

export const crewReport = (crew?: string, title = crew): EventForm => ({
  title: title ? `Update of ${title}` : "Crew update",
  about: "Fill in only what is new. Its jobs are checked against that.",
  verb: "Enter the update",
  event: { type: "crew_report", crew },
  fields: [
    ...(crew ? [] : [pick("crew", "crews")]),
    optional("bus", "It is now at bus", "buses"),
    { ...optional("from_min", "It can set out at", "time"), asked: "It is held up or resting" },
    { ...SHIFT_END, asked: "The end of its shift has changed" },
  ],
  arrange: given<Told>,
});

export const crewLeft = (crew: string, title: string): EventForm => ({
  title: `${title} has left`,
  about: "Its shift ends now, and its jobs go to the other crews.",
  verb: "End its shift",
  event: { type: "crew_left", crew },
});

export const newRepair = (table: "buses" | "branches", id: string, repair: string): EventForm => ({
  title: `Repair estimate for ${NOUNS[table]} ${id}`,
  about: "The order then sends a crew, with the steps that make the work safe.",
  verb: "Enter the estimate",
  event: { type: "repair_estimate", [NOUNS[table]]: id, repair },
  fields: [
    { name: "minutes", label: "Minutes of work, without travel and earthing", kind: "number" },
    SKILL,
    { name: "repair", label: "Id of the repair", kind: "text" },
  ],
  arrange: given<Told>,
});

export const newEstimate = (repair?: Pick<RepairJob, "id">): EventForm => ({
  title: repair ? `New estimate for repair ${repair.id}` : "New estimate for a repair",
  about: "The order and the restoration times are worked out again.",
  verb: "Enter the estimate",
  event: { type: "repair_estimate", repair: repair?.id },
  fields: [
    ...(repair ? [] : [pick("repair", "repairs")]),
    { name: "minutes", label: "Minutes of work left", kind: "number" },
    { ...SKILL, label: "Skill needed, if that has changed" },
  ],
  arrange: given<Told>,
});

export const generatorAtHand: EventForm = {
  title: "Mobile generator at hand",
  about: "It is not connected yet. The order sends it where it gains most.",
  verb: "Enter it",
  event: { type: "generator_connected", connect_min: 30 },
  fields: [
    { name: "id", label: "Its name", kind: "text" },
    { name: "bus", label: "It waits at bus", kind: "buses" },
    { name: "rated_mw", label: "Rating, MW", kind: "number" },
    { name: "connect_min", label: "Minutes to connect it", kind: "number" },
  ],
  arrange: ({ id, bus, rated_mw, connect_min, ...rest }) => ({
    ...rest,
    unit: { id, bus, rated_mw, black_start: true, mobile: { connect_min } },
  }),
};

/** The first of R1, R2, ... that no repair has. */
export function freeRepairId(repairs: Pick<RepairJob, "id">[]) {
  const taken = new Set(repairs.map(({ id }) => id));
  let number = 1;
  while (taken.has(`R${number}`)) number++;
  return `R${number}`;
}
