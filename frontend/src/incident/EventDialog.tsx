import { Checkbox, Text, TextInput } from "@mantine/core";
import { Fragment, useState } from "react";
import { newKey, tell } from "./acts";
import { ActDialog } from "./controls";
import { useDesk } from "./desk";
import { correctable, type EventForm, type Field } from "./events";
import { FieldInput } from "./FieldInput";
import { minuteNow } from "./time";
import type { LogLine, Told } from "./types";

const WHEN: Field = { name: "at", label: "When it happened", kind: "time" };

function useFields(start: Told, fields: Field[]) {
  const { view } = useDesk();
  const [event, setEvent] = useState(start);
  const change = (name: string, value: unknown) => setEvent({ ...event, [name]: value });
  const [ticked, setTicked] = useState<Partial<Record<string, boolean>>>({});
  const tick = (name: string) => {
    change(name, ticked[name] ? undefined : Math.ceil(minuteNow(view)));
    setTicked({ ...ticked, [name]: !ticked[name] });
  };
  const inputs = fields.map(({ name, asked, ...field }, number) => (
    <Fragment key={name}>
      {asked && <Checkbox label={asked} checked={!!ticked[name]} onChange={() => tick(name)} />}
      {(!asked || ticked[name]) && (
        <FieldInput
          field={field}
          first={number === 0}
          value={event[name]}
          onChange={(value) => change(name, value)}
        />
      )}
    </Fragment>
  ));
  const filled = fields.every(
    ({ name, optional }) => (optional && !ticked[name]) || (event[name] ?? "") !== "",
  );
  return { event, change, inputs, filled };
}

function Note(props: { label: string; value: string; onChange: (note: string) => void }) {
  const { label, value, onChange } = props;
  return (
    <TextInput
      label={label}
      maxLength={2000}
      data-autofocus
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}

export function EventDialog({ form }: { form: EventForm }) {
  const { view } = useDesk();
  const [key] = useState(newKey);
  const [note, setNote] = useState("");
  const [earlier, setEarlier] = useState(false);
  const fields = [...(form.fields ?? []), ...(earlier ? [WHEN] : [])];
  const { event, change, inputs, filled } = useFields(form.event, fields);
  const told = { ...(form.arrange?.(event) ?? event), note };
  return (
    <ActDialog title={form.title} verb={form.verb} act={filled ? tell(told, key) : null}>
      <Text size="sm">{form.about}</Text>
      {inputs}
      <Note label="Note" value={note} onChange={setNote} />
      <Checkbox
        label="It happened earlier"
        checked={earlier}
        onChange={() => {
          change("at", earlier ? undefined : minuteNow(view));
          setEarlier(!earlier);
        }}
      />
    </ActDialog>
  );
}

/** The wrong entry stays in the log, struck out, beside the one that corrects it. */
export function CorrectionDialog({ line }: { line: LogLine }) {
  const { stamp } = useDesk();
  const wrong = line.entry as Told;
  const [key] = useState(newKey);
  const [note, setNote] = useState("");
  const { event, inputs, filled } = useFields(wrong, [...correctable(wrong), WHEN]);
  const correction = { type: "correction", corrects: line.key, note } as const;
  const replace = tell({ ...correction, replacement: event }, key);
  return (
    <ActDialog
      title="Correct an entry"
      verb="Replace it"
      act={filled && event !== wrong ? replace : null}
      otherwise={{ verb: "Void it: it never happened", act: tell(correction, key) }}
    >
      <Text size="sm" fw={600}>
        {stamp(line.minute)} {line.what}
      </Text>
      {inputs}
      <Note label="Why" value={note} onChange={setNote} />
    </ActDialog>
  );
}
