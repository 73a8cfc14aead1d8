import { Button, Group, Paper, Stack, Title } from "@mantine/core";
import { useState } from "react";
import { ErrorAlert } from "../app/notices";
import { href } from "../app/route";
import type { Value } from "../editing/fields";
import { FileDrop } from "../files/FileDrop";
import { saveTemplate, useFormats, useUpload } from "../files/requests";
import { Templates } from "../files/Templates";
import { some } from "../format";
import { ImportOptionsForm, NETWORK_OPTIONS } from "./ImportOptionsForm";
import { ImportReportView } from "./ImportReportView";

export function Upload() {
  const upload = useUpload();
  const [options, setOptions] = useState<Record<string, Value>>({});
  const files = upload.variables?.files;
  const name = some(files?.map((file) => file.name) ?? [], 2);
  const formats = useFormats().data?.read.map(({ title }) => title);
  return (
    <Stack component="section" gap="sm" aria-label="Your own network">
      <FileDrop
        label="Network file"
        title="Drop a network's files, folder or zip here, or choose them"
        hint={formats ? `DRDSS reads ${formats.join(", ")}` : "The content tells the format"}
        busy={upload.isPending}
        onFiles={(files) => upload.mutate({ files, options })}
      />
      <Templates<"workbook" | "csv">
        title="Or fill in a template"
        labels={{ workbook: "Excel workbook", csv: "CSV files" }}
        save={saveTemplate}
      />
      <ImportOptionsForm
        fields={NETWORK_OPTIONS}
        values={options}
        error={upload.error}
        onChange={setOptions}
        again={files && { name, read: () => upload.mutate({ files, options }) }}
      />
      <ErrorAlert title={`${name} was not read`} error={upload.error} />
      {upload.data && (
        <Paper withBorder p="md">
          <Group justify="space-between" mb="sm" wrap="nowrap">
            <Title order={2} size="h5">
              Read {upload.data.filename}
            </Title>
            <Button component="a" href={href({ scenario: upload.data.id })} flex="none">
              Open the network
            </Button>
          </Group>
          <ImportReportView report={upload.data.report} />
        </Paper>
      )}
    </Stack>
  );
}
