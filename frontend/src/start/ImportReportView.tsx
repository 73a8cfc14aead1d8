import { List, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { ImportReport, LeftOut } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import { power, sentence, some } from "../format";

const inMw = (mw?: number | null) => (mw == null ? "" : ` (${power(mw)})`);

/** What was read, what was assumed and what was left out. */
export function ImportReportView({ report }: { report: ImportReport }) {
  const read = report.read.map(({ table, count, mw }) => `${sentence(table)} ${count}${inMw(mw)}`);
  return (
    <Stack gap="sm">
      <Quiet>{read.join(" · ")}</Quiet>
      <Warnings warnings={report.warnings} />
      <Notes title="Assumed" notes={report.assumptions.map(({ text }) => text)} />
      <LeftOutList title="Left out" groups={report.left_out} />
    </Stack>
  );
}

export function LeftOutList({ title, groups }: { title: string; groups: LeftOut[] }) {
  const notes = groups.map(({ kind, ids, mw, reason }) => (
    <>
      {`${sentence(kind)} ${some(ids)}${inMw(mw)}: ${reason}`}
      {some(ids) !== ids.join(", ") && (
        <details>
          <summary>All {ids.length}</summary>
          {ids.join(", ")}
        </details>
      )}
    </>
  ));
  return <Notes title={title} notes={notes} />;
}

function Notes({ title, notes }: { title: string; notes: ReactNode[] }) {
  if (!notes.length) return null;
  return (
    <div>
      <Text size="sm" fw={600}>
        {title}
      </Text>
      <List size="sm" spacing={2} pr="md">
        {notes.map((note, number) => (
          <List.Item key={number}>{note}</List.Item>
        ))}
      </List>
    </div>
  );
}
