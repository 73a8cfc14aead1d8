import { Group, Text } from "@mantine/core";
import { Dropzone } from "@mantine/dropzone";
import { FileUp } from "lucide-react";
import { Quiet } from "../app/notices";

interface Props {
  label: string;
  title: string;
  hint: string;
  busy: boolean;
  onFiles: (files: File[]) => void;
}

/** Takes any files or a folder: the service tells the format from the content. */
export function FileDrop({ label, title, hint, busy, onFiles }: Props) {
  return (
    <Dropzone
      useFsAccessApi={false}
      loading={busy}
      bg="var(--panel)"
      inputProps={{ "aria-label": label }}
      onDrop={onFiles}
    >
      <Group justify="center" mih={64} wrap="nowrap">
        <FileUp size={32} strokeWidth={1.5} color="var(--muted)" style={{ flex: "none" }} />
        <div>
          <Text fw={600}>{title}</Text>
          <Quiet>{hint}</Quiet>
        </div>
      </Group>
    </Dropzone>
  );
}
