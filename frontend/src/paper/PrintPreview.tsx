import "./paper.css";
import { Button, Group, Modal } from "@mantine/core";
import { Printer } from "lucide-react";
import type { ReactNode } from "react";

/** Shows a sheet as it will print. While it is open, the browser prints nothing else. */
export function PrintPreview(props: { title: string; onClose: () => void; children: ReactNode }) {
  return (
    <Modal.Root opened fullScreen onClose={props.onClose} className="print-preview">
      <Modal.Content bg="var(--page)">
        <Modal.Header role="presentation">
          <Modal.Title>{props.title}</Modal.Title>
          <Group gap="xs">
            <Button leftSection={<Printer size={16} />} onClick={() => print()} data-autofocus>
              Print
            </Button>
            <Button variant="default" onClick={props.onClose}>
              Close
            </Button>
          </Group>
        </Modal.Header>
        <Modal.Body>
          <article className="sheet">{props.children}</article>
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}
