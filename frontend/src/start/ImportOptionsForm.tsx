import { Accordion, Button, Group, SimpleGrid } from "@mantine/core";
import { causeAt } from "../api/client";
import { Quiet } from "../app/notices";
import { FieldInput } from "../editing/FieldInput";
import {
  choice,
  COORDINATES,
  type Field,
  list,
  LOAD_CONTROLS,
  number,
  SWITCH_KINDS,
  text,
  type Value,
  yesOrNo,
} from "../editing/fields";

/** How a file is to be read, which is all that a single table takes. */
export const TABLE_OPTIONS = [
  text("encoding", "Code page, such as cp1251"),
  text("minute_zero", "Minute 0 is, such as 14:30"),
  choice("decimal_mark", "Decimal mark", [
    ["point", "Point"],
    ["comma", "Comma"],
  ]),
  choice("date_order", "Dates begin with", [
    ["dmy", "The day"],
    ["mdy", "The month"],
  ]),
  yesOrNo("skip_unmatched", "Skip rows that match nothing"),
];

export const NETWORK_OPTIONS = [
  number("v_min", "Lowest voltage, p.u."),
  number("v_max", "Highest voltage, p.u."),
  number("horizon_min", "Horizon, min"),
  number("crews", "Crews, if none is named"),
  number("operations_per_island", "Operations at once on an island"),
  number("switching_cost", "Cost of a switching"),
  yesOrNo("confirm_isolation", "Close only after isolation has ended"),
  yesOrNo("normal_state_allowance", "Allow what the normal state breaks"),
  choice("coordinates", "Positions are", COORDINATES),
  number("travel_kmh", "Speed of travel, km/h"),
  number("load_value", "Value of load, per MWh"),
  choice("load_control", "Load comes on", LOAD_CONTROLS),
  number("load_scale", "Multiply every load by"),
  number("customers_per_mw", "Customers per MW"),
  choice("switch_kind", "Switches are", SWITCH_KINDS),
  number("operate_min", "Time to work a switch, min"),
  yesOrNo("switch_every_branch", "Every branch has a switch"),
  yesOrNo("out_of_service_ties", "Lines out of service are ties"),
  yesOrNo("feeder_breakers", "Give each feeder a breaker"),
  number("source_limit_mw", "Limit of each infeed, MW"),
  yesOrNo("separate_zones", "Never parallel two infeeds"),
  list("black_start", "Ids of black-start units"),
  yesOrNo("names_as_ids", "Use names as ids, as for CIM"),
  yesOrNo("operable_taps", "Plans may move taps"),
  yesOrNo("operable_shunts", "Plans may switch capacitors"),
  yesOrNo("operable_disconnectors", "Plans may work disconnectors"),
  yesOrNo("untyped_taps", "Apply taps that have no type"),
  number("base_kv", "Voltage of buses with none, kV"),
  yesOrNo("per_phase", "Figures are per phase"),
  number("frequency_hz", "Frequency, if none is stated, Hz"),
  ...TABLE_OPTIONS,
];

interface Props {
  fields: Field[];
  values: Record<string, Value>;
  error: Error | null;
  onChange: (values: Record<string, Value>) => void;
  /** The files that were last dropped. */
  again?: { name: string; read: () => void };
}

/** What to take in place of each thing that a reader would assume. */
export function ImportOptionsForm({ fields, values, error, onChange, again }: Props) {
  const given = Object.values(values).filter((value) => value !== null).length;
  return (
    <Accordion variant="contained" chevronPosition="left" order={2}>
      <Accordion.Item value="options" bg="var(--panel)">
        <Accordion.Control fz="sm" h={36}>
          Import options{given > 0 && ` (${given} set)`}
        </Accordion.Control>
        <Accordion.Panel>
          <Quiet>
            What you leave empty comes from the file, or is assumed and listed in the report.
          </Quiet>
          <SimpleGrid type="container" cols={{ base: 2, "700px": 4 }} verticalSpacing="xs" my="xs">
            {fields.map((field) => (
              <FieldInput
                key={field.name}
                field={field}
                value={values[field.name]}
                error={causeAt(error, null, null, field.name)}
                onChange={(value) => onChange({ ...values, [field.name]: value })}
              />
            ))}
          </SimpleGrid>
          <Group gap="xs">
            <Button variant="default" size="xs" disabled={!given} onClick={() => onChange({})}>
              Clear the options
            </Button>
            {again && (
              <Button size="xs" onClick={again.read}>
                Read {again.name} again
              </Button>
            )}
          </Group>
        </Accordion.Panel>
      </Accordion.Item>
    </Accordion>
  );
}
