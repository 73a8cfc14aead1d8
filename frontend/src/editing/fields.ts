/** What can be edited, in the control room's words. The service alone says what is allowed. */

export type Curve = [minute: number | string, value: number | string][];
/** A number that is still being typed is text; the service refuses it if it stays so. */
export type Value = string | number | boolean | null | Curve | string[];

export interface Field {
  name: string;
  label: string;
  kind: "number" | "flag" | "text" | "curve" | "list" | "choice";
  /** What holds while the field is empty. */
  usual?: string | number | boolean;
  choices?: [value: string | boolean, label: string][];
}

const of =
  (kind: Field["kind"]) =>
  (name: string, label: string, usual?: Field["usual"]): Field => ({ name, label, kind, usual });
export const [number, flag, text, curve, list] = [
  of("number"),
  of("flag"),
  of("text"),
  of("curve"),
  of("list"),
];
export const choice = (
  name: string,
  label: string,
  choices: Field["choices"],
  usual?: string,
): Field => ({ name, label, kind: "choice", choices, usual });
export const yesOrNo = (name: string, label: string) =>
  choice(name, label, [
    [true, "Yes"],
    [false, "No"],
  ]);

export const LOAD_CONTROLS: Field["choices"] = [
  ["none", "With its bus"],
  ["block", "Own breaker"],
  ["partial", "In parts"],
];
export const SWITCH_KINDS: Field["choices"] = [
  ["remote", "Remote"],
  ["manual", "Manual"],
];
export const COORDINATES: Field["choices"] = [
  ["km", "Kilometres"],
  ["m", "Metres"],
  ["lonlat", "Longitude and latitude"],
  ["diagram", "A diagram, not to scale"],
];

export const SETTINGS = [
  number("horizon_min", "Horizon, min", 600),
  number("v_min", "Lowest voltage, p.u.", 0.9),
  number("v_max", "Highest voltage, p.u.", 1.1),
  number("crews", "Crews, if none is named", 1),
  number("travel_kmh", "Speed of travel, km/h", 30),
  number("earth_min", "Time to earth, min", 10),
  choice("coordinates", "Coordinates", COORDINATES, "km"),
  number("operations_per_island", "Operations at once on an island", 1),
  number("switching_cost", "Cost of a switching", 0),
  number("reserve_factor", "Reserve, share of supply", 0),
  number("pickup_factor", "Largest pick-up, share of supply", "No limit"),
  number("pickup_min", "Time for a pick-up, min", 1),
  number("transfer_max_voltage_difference_pu", "Hot transfer: voltage gap, p.u.", 0.1),
  number("transfer_max_angle_difference_deg", "Hot transfer: angle gap, degrees", 20),
  number("fault_outage_min", "Outage after a new fault, min", 30),
  yesOrNo("normal_state_allowance", "Allow what the normal state breaks"),
  flag("confirm_isolation", "Close only after isolation has ended", false),
];

export const TABLES = {
  infeeds: {
    label: "Delivery plans",
    about: "What transmission may deliver at each infeed. An infeed is dead while this is 0.",
    fields: [
      curve("delivery_mw", "Delivery, MW"),
      number("v_pu", "Voltage, p.u.", 1),
      text("zone", "Transmission zone", "Unknown"),
      number("energy_cost", "Cost per MWh", 0),
    ],
  },
  loads: {
    label: "Loads",
    about: "Load of higher value is restored first. To make a load critical, raise its value.",
    fields: [
      number("mw", "Demand, MW"),
      number("mvar", "Demand, Mvar", 0),
      number("served_mw", "On at the start, MW", "All, if live"),
      curve("value", "Value per MWh", 1),
      number("customers", "Customers", 0),
      choice("control", "Comes on", LOAD_CONTROLS, "none"),
    ],
  },
  units: {
    label: "Units",
    about: "Generators in the network. One with black start can form an island of its own.",
    fields: [
      text("bus", "Bus"),
      number("rated_mw", "Rated, MW"),
      curve("available_mw", "Available, MW", "As rated"),
      number("start_mw", "To start, MW", 0),
      number("start_min", "Start, min", 0),
      number("ramp_mw_per_min", "Ramp, MW/min", "At once"),
      flag("black_start", "Black start", false),
      flag("running", "Running", false),
    ],
  },
  branches: {
    label: "Switches",
    about: "How each switch stands before any fault is placed, and how it is worked.",
    fields: [
      flag("closed", "Closed", true),
      yesOrNo("normally_closed", "Normally closed"),
      choice("switch", "Worked", SWITCH_KINDS, "remote"),
      number("operate_min", "Time to work, min", 1),
      number("rating_mva", "Rating, MVA", "None"),
      curve("failure_probability", "Chance that a close fails", 0),
    ],
  },
  crews: {
    label: "Crews",
    about: "Named crews travel from job to job. Each starts at a bus, or at x and y.",
    fields: [
      text("name", "Name"),
      text("bus", "Starts at bus"),
      number("x", "x"),
      number("y", "y"),
      number("from_min", "Free from, min", 0),
      number("until_min", "Shift ends, min", "Never"),
      number("speed_kmh", "Speed, km/h", "As in settings"),
      list("skills", "Skills"),
    ],
  },
  repairs: {
    label: "Repairs",
    about:
      "The work that makes a faulted branch or bus healthy. A fault without one is only isolated.",
    fields: [
      text("name", "Name"),
      text("branch", "Branch"),
      text("bus", "Or bus"),
      number("minutes", "Takes, min"),
      text("skill", "Skill needed", "None"),
    ],
  },
};
export type TableName = keyof typeof TABLES;

/** The tables whose rows can be added and removed, with the word for a row. */
export const ROW_NOUNS: Partial<Record<TableName, string>> = {
  units: "unit",
  crews: "crew",
  repairs: "repair",
};
