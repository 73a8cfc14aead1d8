import { Autocomplete, Checkbox, NativeSelect, NumberInput, TextInput } from "@mantine/core";
import { useMemo, useState } from "react";
import { useDesk } from "./desk";
import { type Field, LONGEST_NAME, type Table } from "./events";
import { fieldAt, minuteOf } from "./time";

interface Props {
  field: Omit<Field, "name">;
  value: unknown;
  /** With nothing while the field is not filled in. */
  onChange: (value: unknown) => void;
  /** Whether it takes the focus as its dialog opens. */
  first?: boolean;
  error?: string | false;
}

interface Common {
  label: string;
  error?: string | false;
  "data-autofocus"?: true;
}

const MOST_OFFERED = 8;

export function FieldInput({ field: { kind, label }, value, onChange, first, error }: Props) {
  const common: Common = { label, error, "data-autofocus": first ? true : undefined };
  const text = typeof value === "string" ? value : "";
  const number = typeof value === "number" ? value : undefined;
  switch (kind) {
    case "flag":
      return <Checkbox {...common} checked={!!value} onChange={() => onChange(!value)} />;
    case "number":
      return <AmountInput {...common} amount={number} onAmount={onChange} />;
    case "time":
      return <TimeInput {...common} minute={number} onMinute={onChange} />;
    case "text":
      return (
        <TextInput
          {...common}
          maxLength={LONGEST_NAME}
          value={text}
          onChange={({ currentTarget }) => onChange(currentTarget.value)}
        />
      );
    case "crews":
    case "repairs":
      return <FewInput {...common} table={kind} value={text} onChange={onChange} />;
    default:
      return <IdInput {...common} table={kind} value={text} onChange={onChange} />;
  }
}

type AmountProps = Common & { amount?: number; onAmount: (amount?: number) => void };

function AmountInput({ amount, onAmount, ...common }: AmountProps) {
  return (
    <NumberInput
      {...common}
      hideControls
      allowedDecimalSeparators={[".", ","]}
      defaultValue={amount}
      onValueChange={({ floatValue }) => onAmount(floatValue)}
    />
  );
}

type TimeProps = Common & { minute?: number; onMinute: (minute?: number) => void };

function TimeInput({ minute, onMinute, ...common }: TimeProps) {
  const { started_at } = useDesk().view.clock;
  const [start] = useState(minute === undefined ? "" : fieldAt(started_at, minute));
  return (
    <TextInput
      {...common}
      type="datetime-local"
      step={1}
      defaultValue={start}
      onChange={({ currentTarget }) => {
        const given = minuteOf(started_at, currentTarget.value);
        onMinute(Number.isNaN(given) ? undefined : given);
      }}
    />
  );
}

type IdProps = Common & { table: Table; value: string; onChange: (id: string) => void };

/** There are few enough of these to be listed, each with its name. */
function FewInput({ table, onChange, ...rest }: IdProps) {
  const { view, network } = useDesk();
  const crews = view.crews.map(({ id, name }) => ({ value: id, label: name ?? id }));
  const repairs = view.repairs.map(({ id }) => {
    const { subject, name = "" } = network.target({ action: "repair", target: id });
    return { value: id, label: `${subject}: ${name}` };
  });
  return (
    <NativeSelect
      {...rest}
      data={[{ value: "", label: "Choose" }, ...(table === "crews" ? crews : repairs)]}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}

function IdInput({ table, ...rest }: IdProps) {
  const { network } = useDesk();
  const ids = useMemo(
    () =>
      table === "shunts" ? [...network.attached.shunts.keys()] : network[table].map(({ id }) => id),
    [network, table],
  );
  // Once the id is whole, the list would only hide what lies beneath it.
  const offered = ids.includes(rest.value) ? [] : ids;
  return <Autocomplete {...rest} data={offered} limit={MOST_OFFERED} openOnFocus={false} />;
}
