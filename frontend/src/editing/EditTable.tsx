import { ActionIcon, Button, Checkbox, Group, Text, TextInput } from "@mantine/core";
import { Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import { useDenial } from "../access/rights";
import { causeAt, faultsIn } from "../api/client";
import type { Case } from "../api/types";
import { counted } from "../format";
import { type Column, DataTable } from "../table/DataTable";
import type { Drafting, Values } from "./draft";
import { FieldInput } from "./FieldInput";
import { type Field, ROW_NOUNS, type TableName, TABLES } from "./fields";
import { NumberField } from "./NumberField";

interface Props {
  table: TableName;
  tables: Case;
  drafting: Drafting;
  error: Error | null;
}

type Row = Values & { id: string; name?: string | null; bus?: string };

const keyOf = ({ id }: Row) => id;
const textOf = ({ id, name, bus }: Row) => `${id} ${name ?? ""} ${bus ?? ""}`;

/** One table of a case, with the unsaved changes laid over it. */
export function EditTable({ table, tables, drafting, error }: Props) {
  const { label, fields } = TABLES[table];
  const edits = !useDenial("study");
  const noun = edits ? ROW_NOUNS[table] : undefined;
  const [onlyChanged, setOnlyChanged] = useState(false);
  const [onlyWrong, setOnlyWrong] = useState(true);
  const changes = new Map(
    drafting.draft.rows.filter((r) => r.table === table).map((r) => [r.id, r]),
  );
  const wrong = new Set(
    faultsIn(error).flatMap((fault) => (fault.table === table ? fault.id : [])),
  );
  const stored = (tables[table] ?? []) as Row[];
  const added: Row[] = [...changes.values()]
    .filter((c) => c.action === "add")
    .map(({ id }) => ({ id }));
  const rows = [...added, ...stored].filter(
    (row) =>
      (table !== "branches" || (row.switch ?? "none") !== "none") &&
      changes.get(row.id)?.action !== "remove" &&
      (!onlyChanged || changes.has(row.id)) &&
      (!onlyWrong || !wrong.size || wrong.has(row.id)),
  );

  const name = ({ id, name }: Row) => (
    <>
      <b>{id}</b>{" "}
      <Text span inherit c="dimmed">
        {name}
      </Text>{" "}
      {changes.has(id) && (
        <Pencil size={12} color="var(--chosen)" role="img" aria-label="Changed" />
      )}
    </>
  );
  const column = (field: Field): Column<Row> => ({
    label: field.label,
    width:
      { flag: 90, list: 220, curve: table === "infeeds" ? 440 : 190 }[field.kind as string] ?? 130,
    // By what is stored, so that a row does not jump away while it is being typed in.
    sortBy: (row) => sortKey(row[field.name] ?? field.usual),
    cell: (row) => (
      <FieldInput
        field={field}
        row={row.id}
        value={{ ...row, ...changes.get(row.id)?.fields }[field.name]}
        error={causeAt(error, table, row.id, field.name)}
        onChange={(value) => drafting.change(table, [row.id], { [field.name]: value })}
      />
    ),
  });
  const remove = ({ id }: Row) => (
    <ActionIcon
      variant="subtle"
      color="gray"
      aria-label={`Remove ${id}`}
      onClick={() => drafting.change(table, [id], {}, "remove")}
    >
      <Trash2 size={15} />
    </ActionIcon>
  );
  const columns: Column<Row>[] = [
    { label: "Id and name", cell: name, sortBy: keyOf, width: 220 },
    ...fields.map(column),
    ...(noun ? [{ label: "Remove", cell: remove, width: 60 }] : []),
  ];
  const toolbar = (matching: Row[]) => (
    <>
      <Checkbox
        size="xs"
        label="Only changed rows"
        checked={onlyChanged}
        onChange={() => setOnlyChanged(!onlyChanged)}
      />
      {wrong.size > 0 && (
        <Checkbox
          size="xs"
          label="Only rows with errors"
          checked={onlyWrong}
          onChange={() => setOnlyWrong(!onlyWrong)}
        />
      )}
      {edits && table === "loads" && (
        <SetValues
          count={matching.length}
          onSet={(value) => drafting.change(table, matching.map(keyOf), { value })}
        />
      )}
      {noun && (
        <AddRow
          noun={noun}
          isTaken={(id) => changes.has(id) || stored.some((row) => row.id === id)}
          onAdd={(id) => drafting.change(table, [id], {}, "add")}
        />
      )}
    </>
  );
  return <DataTable {...{ label, rows, columns, keyOf, textOf, toolbar }} />;
}

function sortKey(value: Values[string]) {
  if (Array.isArray(value)) return Math.max(...value.map((step) => Number(step[1])));
  return typeof value === "string" ? value : Number(value ?? 0);
}

function SetValues({ count, onSet }: { count: number; onSet: (value: number) => void }) {
  const [value, setValue] = useState<number | string | null>(null);
  return (
    <Group gap={6} ml="auto">
      <NumberField
        size="xs"
        w={130}
        aria-label="Value for all listed loads"
        placeholder="Value per MWh"
        value={value}
        onChange={setValue}
      />
      <Button
        size="xs"
        variant="default"
        disabled={typeof value !== "number" || !count}
        onClick={() => onSet(Number(value))}
      >
        Set for {counted(count, "listed load")}
      </Button>
    </Group>
  );
}

function AddRow({
  noun,
  isTaken,
  onAdd,
}: {
  noun: string;
  isTaken: (id: string) => boolean;
  onAdd: (id: string) => void;
}) {
  const [typed, setTyped] = useState("");
  const id = typed.trim();
  return (
    <Group gap={6} ml="auto" align="start">
      <TextInput
        size="xs"
        aria-label={`Id of a new ${noun}`}
        placeholder={`Id of a new ${noun}`}
        value={typed}
        error={isTaken(id) && "This id is taken"}
        onChange={({ currentTarget }) => setTyped(currentTarget.value)}
      />
      <Button
        size="xs"
        variant="default"
        disabled={!id || isTaken(id)}
        onClick={() => {
          onAdd(id);
          setTyped("");
        }}
      >
        Add the {noun}
      </Button>
    </Group>
  );
}
