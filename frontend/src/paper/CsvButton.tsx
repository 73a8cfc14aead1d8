import { Button, Tooltip } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Download } from "lucide-react";

const KEEP_MS = 60_000;

/** Saves a table that the service wrote. A plain link would not bear the token. */
export function CsvButton({ filename, read }: { filename: string; read: () => Promise<Blob> }) {
  const { mutate, isPending, error } = useMutation({
    mutationFn: read,
    onSuccess: (content) => {
      const href = URL.createObjectURL(content);
      Object.assign(document.createElement("a"), { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
    },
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
