import "./editing.css";
import { Badge, Button, Group, SimpleGrid, Tabs, Text, TextInput } from "@mantine/core";
import { useState } from "react";
import { GuardedButton } from "../access/GuardedButton";
import { causeAt, faultsIn } from "../api/client";
import { useEditScenario } from "../api/mutations";
import type { ScenarioDetail } from "../api/types";
import { ErrorAlert, Quiet } from "../app/notices";
import { navigate } from "../app/route";
import { counted } from "../format";
import type { Faults } from "../workspace/study";
import { useDraft, type Values } from "./draft";
import { EditTable } from "./EditTable";
import { FieldInput } from "./FieldInput";
import { SETTINGS, type TableName, TABLES } from "./fields";

const TABLE_NAMES = Object.keys(TABLES) as TableName[];
const TABS = [...TABLE_NAMES, "settings"] as const;

/** Forms and tables for a case. Saving makes a copy, so earlier plans keep their own case. */
export function Editor({ scenario, faults }: { scenario: ScenarioDetail; faults: Faults }) {
  const drafting = useDraft(scenario.id);
  const { draft, setDraft, count } = drafting;
  const edit = useEditScenario(scenario.id);
  const [tab, setTab] = useState<string | null>("infeeds");
  const settings: Values = { ...scenario.case.settings, ...draft.settings };
  const errorsIn = (table: string, error = edit.error) =>
    faultsIn(error).filter((f) => f.table === table).length;
  const save = () =>
    edit.mutate(
      { ...draft, name: draft.name.trim() || null },
      {
        onSuccess: ({ id }) => {
          drafting.discard();
          navigate({ scenario: id, ...faults });
        },
        onError: (error) => setTab(TABS.find((name) => errorsIn(name, error)) ?? tab),
      },
    );
  function discard() {
    drafting.discard();
    edit.reset();
  }
  return (
    <div className="editor">
      <Tabs value={tab} onChange={setTab} keepMounted={false}>
        <Tabs.List>
          {TABS.map((name) => (
            <Tabs.Tab
              key={name}
              value={name}
              rightSection={
                errorsIn(name) > 0 && (
                  <Badge size="sm" color="red.9" tt="none">
                    {counted(errorsIn(name), "error")}
                  </Badge>
                )
              }
            >
              {name === "settings" ? "Settings" : TABLES[name].label}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        {TABLE_NAMES.map((table) => (
          <Tabs.Panel key={table} value={table}>
            <Quiet>{TABLES[table].about}</Quiet>
            <EditTable
              table={table}
              tables={scenario.case}
              drafting={drafting}
              error={edit.error}
            />
          </Tabs.Panel>
        ))}
        <Tabs.Panel value="settings">
          <Quiet>Limits and working practice. An empty field has the value shown in grey.</Quiet>
          <SimpleGrid cols={{ base: 2, md: 3 }} maw={900} className="form">
            {SETTINGS.map((field) => (
              <FieldInput
                key={field.name}
                field={field}
                value={settings[field.name]}
                error={causeAt(edit.error, "settings", null, field.name)}
                onChange={(value) =>
                  setDraft({ ...draft, settings: { ...draft.settings, [field.name]: value } })
                }
              />
            ))}
          </SimpleGrid>
        </Tabs.Panel>
      </Tabs>
      <div className="refusal">
        <ErrorAlert title="Nothing was saved" error={edit.error} />
      </div>
      <Group className="saving" gap="sm">
        <Text size="sm" flex={1} role="status">
          <b>{count ? `${counted(count, "unsaved change")}.` : "No changes."}</b> Saving makes a
          copy; this scenario and its plans stay as they are.
        </Text>
        <TextInput
          aria-label="Name of the copy"
          placeholder="Name of the copy (optional)"
          w={240}
          value={draft.name}
          onChange={({ currentTarget }) => setDraft({ ...draft, name: currentTarget.value })}
        />
        <Button variant="default" disabled={!count} onClick={discard}>
          Discard
        </Button>
        <GuardedButton needs="study" disabled={!count} loading={edit.isPending} onClick={save}>
          Save as a copy
        </GuardedButton>
      </Group>
    </div>
  );
}
