/** Forms and their dialogs. */
import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { faultsIn } from "../api/client";
import { ErrorAlert } from "./notices";

export function Form(props: { busy: boolean; onSend: () => void; children: ReactNode }) {
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!props.busy) props.onSend();
      }}
    >
      <Stack gap="sm">{props.children}</Stack>
    </form>
  );
}

/** An error, unless all of it is shown at the fields named in `besides`. */
export function Refusal(props: { title: string; error: Error | null; besides: string[] }) {
  const faults = faultsIn(props.error);
  const shown = faults.length && faults.every(({ field }) => props.besides.includes(field ?? ""));
  return shown ? null : <ErrorAlert title={props.title} error={props.error} />;
}

interface DialogProps {
  title: string;
  onClose: () => void;
  children: ReactNode;
}

export function PlainDialog({ title, onClose, children }: DialogProps) {
  return (
    <Modal.Root opened onClose={onClose} size={480} closeOnClickOutside={false}>
      <Modal.Overlay backgroundOpacity={0.25} />
      <Modal.Content>
        <Modal.Header role="presentation">
          <Modal.Title fw={600}>{title}</Modal.Title>
          <Modal.CloseButton aria-label="Close the dialog" />
        </Modal.Header>
        <Modal.Body>
          <Stack gap="sm">{children}</Stack>
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

interface FormDialogProps extends DialogProps {
  /** The words on the button that does it. */
  verb: string;
  request: { isPending: boolean; error: Error | null };
  /** Those that show their own errors. */
  fields?: string[];
  /** Whether it cannot be undone. */
  final?: boolean;
  unfit?: boolean;
  onSend: () => void;
}

export function FormDialog(props: FormDialogProps) {
  const { title, verb, request, fields = [], final, unfit, onSend, onClose } = props;
  return (
    <PlainDialog title={title} onClose={onClose}>
      <Form busy={request.isPending} onSend={onSend}>
        {props.children}
        <Refusal title="Not done" error={request.error} besides={fields} />
        <Group justify="end" gap="xs">
          <Button variant="default" onClick={onClose}>
            Cancel
          </Button>
          <Button
            type="submit"
            color={final ? "red.9" : undefined}
            disabled={unfit}
            loading={request.isPending}
          >
            {verb}
          </Button>
        </Group>
      </Form>
    </PlainDialog>
  );
}
