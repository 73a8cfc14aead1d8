import { Button, FileButton, Group, Stack } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { FileInput } from "lucide-react";
import { useRef } from "react";
import { answer, api } from "../api/client";
import { ErrorAlert, Quiet } from "../app/notices";
import { navigate } from "../app/route";

export function ImportIncident() {
  const forget = useRef<() => void>(null);
  const { mutate, isPending, error, variables } = useMutation({
    // The file goes as it is, so that the service alone judges it.
    mutationFn: (file: File) =>
      answer(
        api.POST("/api/v1/incidents/import", { body: {} as never, bodySerializer: () => file }),
      ),
    onSuccess: ({ id }) => navigate({ incident: id }),
    onError: () => forget.current?.(),
  });
  return (
    <Stack component="section" gap="xs" aria-label="Import an incident">
      <Group gap="sm">
        <FileButton
          resetRef={forget}
          inputProps={{ "aria-label": "Incident file" }}
          onChange={(file) => file && mutate(file)}
        >
          {(props) => (
            <Button
              {...props}
              variant="default"
              loading={isPending}
              leftSection={<FileInput size={16} />}
            >
              Import an incident
            </Button>
          )}
        </FileButton>
        <Quiet>From an exported file. It arrives in open loop, and sends nothing.</Quiet>
      </Group>
      <ErrorAlert title={`${variables?.name ?? ""} was not imported`} error={error} />
    </Stack>
  );
}
