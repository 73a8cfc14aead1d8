/** Edits that are not yet saved. They outlast a look at another page, and a reload. */
import { useSessionStorage } from "@mantine/hooks";
import type { RowEdit } from "../api/types";
import type { Value } from "./fields";

export type Values = Partial<Record<string, Value>>;
export type Change = Omit<RowEdit, "fields"> & { fields: Values };

export interface Draft {
  name: string;
  settings: Values;
  rows: Change[];
}

const EMPTY: Draft = { name: "", settings: {}, rows: [] };

export function useDraft(scenarioId: string) {
  const [draft, setDraft, discard] = useSessionStorage({
    key: `drdss-draft-${scenarioId}`,
    defaultValue: EMPTY,
    getInitialValueInEffect: false,
  });
  /** Lays changes over any earlier ones to the same rows of one table. */
  function change(
    table: RowEdit["table"],
    ids: string[],
    fields: Values,
    action?: RowEdit["action"],
  ) {
    const others = draft.rows.filter((row) => row.table !== table);
    const rows = new Map(draft.rows.filter((row) => row.table === table).map((r) => [r.id, r]));
    for (const id of ids) {
      const earlier = rows.get(id) ?? { table, id, action: "change", fields: {} };
      if (action === "remove" && earlier.action === "add") rows.delete(id);
      else
        rows.set(id, {
          ...earlier,
          action: action ?? earlier.action,
          fields: { ...earlier.fields, ...fields },
        });
    }
    setDraft({ ...draft, rows: [...others, ...rows.values()] });
  }
  const count = draft.rows.length + Object.keys(draft.settings).length + Number(!!draft.name);
  return { draft, setDraft, discard, change, count };
}

export type Drafting = ReturnType<typeof useDraft>;
