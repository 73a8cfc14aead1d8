import { List, Stack, Text } from "@mantine/core";
import type { ImportReport } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import { power, sentence, some } from "../format";

const inMw = (mw?: number | null) => (mw == null ? "" : ` (${power(mw)})`);

/** What was read, what was assumed and what was left out. */
export function ImportReportView({ report }: { report: ImportReport }) {
  const read = report.read.map(({ table, count, mw }) => `${sentence(table)} ${count}${inMw(mw)}`);
  const leftOut = report.left_out.map(
    ({ kind, ids, mw, reason }) => `${sentence(kind)} ${some(ids)}${inMw(mw)}: ${reason}`,
  );
  return (
    <Stack gap="sm">
      <Quiet>{read.join(" · ")}</Quiet>
      <Warnings warnings={report.warnings} />
      <Notes title="Assumed" notes={report.assumptions.map(({ text }) => text)} />
      <Notes title="Left out" notes={leftOut} />
    </Stack>
  );
}

function Notes({ title, notes }: { title: string; notes: string[] }) {
  if (!notes.length) return null;
  return (
    <div>
      <Text size="sm" fw={600}>
        {title}
      </Text>
      <List size="sm" spacing={2} pr="md">
        {notes.map((note) => (
          <List.Item key={note}>{note}</List.Item>
        ))}
      </List>
    </div>
  );
}
