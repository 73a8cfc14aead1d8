/** Short names for the generated types. */
import type { Readable } from "openapi-typescript-helpers";
import type { components, operations } from "./schema";

// `Readable` is the form in which the client hands answers over.
type Schemas = Readable<components["schemas"]>;
/** A stored case leaves out the fields that have their default. */
type Sparse<T, Given extends keyof T> = Pick<T, Given> & Partial<T>;

export type Bus = Sparse<Schemas["Bus"], "id" | "kv">;
export type Branch = Sparse<Schemas["Branch"], "id" | "from_bus" | "to_bus">;
export type Load = Sparse<Schemas["Load"], "id" | "bus" | "mw">;
export type Source = Sparse<Schemas["Infeed"] | Schemas["Unit"], "id" | "bus">;
export type Unit = Sparse<Schemas["Unit"], "id" | "bus">;
export type Crew = Sparse<Schemas["Crew"], "id">;
export type RepairJob = Sparse<Schemas["RepairJob"], "id" | "minutes">;
export interface Case {
  settings?: Partial<Schemas["Settings"]>;
  buses: Bus[];
  branches: Branch[];
  loads: Load[];
  infeeds?: Source[];
  units?: Unit[];
  crews?: Crew[];
  repairs?: RepairJob[];
  shunts?: Sparse<Schemas["Shunt"], "id" | "bus">[];
}

export type Analysis = Schemas["Analysis"];
export type CrewSheet = Schemas["CrewSheet"];
export type Restoration = Schemas["Restoration"];
export type SheetJob = Schemas["SheetJob"];
export type DarkLoad = Schemas["DarkLoad"];
export type Diagram = Schemas["Diagram"];
export type Example = Schemas["Example"];
export type ImportReport = Schemas["ImportReport"];
export type ExportReport = Schemas["ExportReport"];
export type LeftOut = Schemas["LeftOut"];
export type OutputFormat = Schemas["Formats"]["written"][number];
export type TemplateKind = Schemas["Formats"]["templates"][number];
export type TableKind = Exclude<TemplateKind, "workbook" | "csv">;
export type InputFault = Schemas["InputFault"];
export type Method = Schemas["PlanOptions"]["method"];
export type NetworkState = Schemas["NetworkState"];
export type OrderTable = NonNullable<operations["get_plan_csv"]["parameters"]["query"]>["table"];
export type Partitioning = Schemas["Partitioning"];
export type Plan = Schemas["Plan"];
export type PlanDetail = Schemas["PlanDetail"];
export type PlanJob = Schemas["PlanJob"];
export type PlanOptions = Schemas["PlanOptions"];
export type Problem = Schemas["Problem"];
export type ScenarioDetail = Schemas["ScenarioDetail"];
export type ScenarioSummary = Schemas["ScenarioSummary"];
export type Scheme = Schemas["Scheme"];
export type Step = Schemas["Step"];
export type CaseEdits = Schemas["CaseEdits"];
export type CurvePoint = Schemas["CurvePoint"];
export type FaultResult = Schemas["FaultResult"];
export type RowEdit = Schemas["RowEdit"];
export type SupplyPoint = Schemas["SupplyPoint"];

export type AuditFilter = NonNullable<operations["get_audit_csv"]["parameters"]["query"]>;
export type AuditLine = Schemas["AuditLine"];
export type NewToken = Schemas["NewToken"];
export type Permission = Session["permissions"][number];
export type Role = User["role"];
export type Scope = Token["scopes"][number];
export type Session = Schemas["SessionView"];
export type Token = Schemas["Token"];
export type User = Schemas["User"];
