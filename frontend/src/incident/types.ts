/** Short names for the generated types of an incident. */
import type { Readable } from "openapi-typescript-helpers";
import type { components } from "../api/schema";

type Schemas = Readable<components["schemas"]>;

export type Incident = Schemas["IncidentView"];
export type IncidentClock = Schemas["Clock"];
export type IncidentSummary = Schemas["IncidentSummary"];
export type ClockChange = Partial<Schemas["ClockChange"]>;
export type LogLine = Schemas["LogLine"];
export type LoopChange = Schemas["LoopChange"];
export type LoopMode = Schemas["Loop"]["mode"];
export type NewIncident = Schemas["NewIncident"];
export type Order = Schemas["Order"];
export type OrderStep = Schemas["OrderStep"];
export type OwnStep = Pick<Schemas["OwnStep"], "action" | "target"> & {
  mw?: number;
  position?: number;
  crew_id?: string;
  bus?: string;
};
export type Report = Schemas["Report"];
export type Restriction = Schemas["Restriction"];
export type Work = Schemas["Work"];

/** An event as a form puts it together. The service says what is wrong with it. */
export type Told = { type: Schemas["NewEvent"]["type"] } & Record<string, unknown>;
