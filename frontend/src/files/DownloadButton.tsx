import { Button, NativeSelect, Stack, Text } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { useState } from "react";
import type { OutputFormat } from "../api/types";
import { Form } from "../app/forms";
import { ErrorAlert, Warnings } from "../app/notices";
import { NumberField } from "../editing/NumberField";
import { LeftOutList } from "../start/ImportReportView";
import { DialogButton } from "./DialogButton";
import { saveNetwork, type Subject } from "./requests";

const FORMATS: Record<OutputFormat, string> = {
  workbook: "Excel workbook",
  csv: "CSV files, in a zip",
  pandapower: "pandapower JSON",
  geojson: "GeoJSON",
  case: "DRDSS case",
};

/** By the words that offer them. The first is chosen to begin with. */
type Subjects = Record<string, Subject>;

export const DownloadButton = ({ subjects }: { subjects: Subjects }) => (
  <DialogButton label="Download" title="Download the network" icon={<Download size={14} />}>
    <Choices subjects={subjects} />
  </DialogButton>
);

function Choices({ subjects }: { subjects: Subjects }) {
  const offered = Object.keys(subjects);
  const [chosen, choose] = useState(offered[0] ?? "");
  const [to, setTo] = useState<OutputFormat>("workbook");
  const [minute, setMinute] = useState<number | string | null>(null);
  const saving = useMutation({ mutationFn: (what: Subject) => saveNetwork(what, to) });
  const subject = subjects[chosen];
  function send() {
    // Text that is no number goes as it is, for the service to refuse.
    const when = (minute ?? undefined) as number | undefined;
    if (subject) saving.mutate(subject.of === "plans" ? { ...subject, minute: when } : subject);
  }
  return (
    <Form busy={saving.isPending} onSend={send}>
      <NativeSelect
        label="State"
        data={offered}
        value={chosen}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      />
      {subject?.of === "plans" && (
        <NumberField
          label="Minute"
          placeholder="As the last step ends"
          value={minute}
          onChange={setMinute}
        />
      )}
      <NativeSelect
        label="Format"
        data={Object.entries(FORMATS).map(([value, label]) => ({ value, label }))}
        value={to}
        onChange={({ currentTarget }) => setTo(currentTarget.value as OutputFormat)}
      />
      <Button type="submit" loading={saving.isPending}>
        Save the file
      </Button>
      <ErrorAlert title="The download failed" error={saving.error} />
      {saving.data && (
        <Stack gap="sm">
          <Text size="sm" role="status">
            Saved {saving.data.filename}.
          </Text>
          <Warnings warnings={saving.data.report?.warnings ?? []} />
          <LeftOutList title="Not in the file" groups={saving.data.report?.left_out ?? []} />
        </Stack>
      )}
    </Form>
  );
}
