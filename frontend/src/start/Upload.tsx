import { Button, Group, Paper, Stack, Text, Title } from "@mantine/core";
import { Dropzone } from "@mantine/dropzone";
import { FileUp } from "lucide-react";
import { useState } from "react";
import { useUpload } from "../api/mutations";
import { ErrorAlert, Quiet } from "../app/notices";
import { href } from "../app/route";
import type { Value } from "../editing/fields";
import { ImportOptionsForm } from "./ImportOptionsForm";
import { ImportReportView } from "./ImportReportView";

export function Upload() {
  const upload = useUpload();
  const [options, setOptions] = useState<Record<string, Value>>({});
  const file = upload.variables?.file;
  const [refusal, setRefusal] = useState<Error | null>(null);
  return (
    <Stack component="section" gap="sm" aria-label="Your own network">
      <Dropzone
        multiple={false}
        useFsAccessApi={false}
        loading={upload.isPending}
        bg="var(--panel)"
        inputProps={{ "aria-label": "Network file" }}
        onDrop={([file]) => {
          setRefusal(null);
          if (file) upload.mutate({ file, options });
        }}
        onReject={() => setRefusal(new Error("Drop one file at a time."))}
      >
        <Group justify="center" mih={64} wrap="nowrap">
          <FileUp size={32} strokeWidth={1.5} color="var(--muted)" />
          <div>
            <Text fw={600}>Drop a network file here, or choose one</Text>
            <Quiet>pandapower JSON, MATPOWER .m, or a DRDSS case; also as .zip or .gz</Quiet>
          </div>
        </Group>
      </Dropzone>
      <ImportOptionsForm
        values={options}
        error={upload.error}
        onChange={setOptions}
        again={file && { name: file.name, read: () => upload.mutate({ file, options }) }}
      />
      <ErrorAlert title="Nothing was read" error={refusal} />
      <ErrorAlert title={`${file?.name ?? ""} was not read`} error={upload.error} />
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
