import { Button, Tooltip } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { saveFile } from "./saveFile";

/** Saves a table that the service wrote. A plain link could not say why it failed. */
export function CsvButton({ filename, read }: { filename: string; read: () => Promise<Blob> }) {
  const { mutate, isPending, error } = useMutation({
    mutationFn: read,
    onSuccess: (content) => saveFile(filename, content),
  });
  return (
    <Tooltip label={`Not saved. ${error?.message ?? ""}`} opened={!!error} role="alert">
      <Button
        size="compact-sm"
        variant="default"
        leftSection={<Download size={14} />}
        loading={isPending}
        onClick={() => mutate()}
      >
        CSV
      </Button>
    </Tooltip>
  );
}
