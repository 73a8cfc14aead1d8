/** The button and the dialog through which every act goes, so that a lock holds them all. */
import { Alert, Button, type ButtonProps, Group } from "@mantine/core";
import type { ReactNode } from "react";
import { type Right, useDenial } from "../access/rights";
import { ApiError } from "../api/client";
import { Form, PlainDialog } from "../app/forms";
import { ErrorAlert } from "../app/notices";
import { type Act, useAct } from "./acts";
import { useDesk } from "./desk";

type Props = ButtonProps & { "aria-label"?: string; needs?: Right } & (
    { act: Act } | { opens: ReactNode }
  );

/** While it cannot be pressed it keeps the keyboard's focus. A double click counts once. */
export function DeskButton(props: Props) {
  const { act, opens, disabled, needs, ...look } = { act: undefined, opens: undefined, ...props };
  const desk = useDesk();
  const reason = useDenial(needs ?? "operate") ?? desk.locked;
  const barred = !!reason || desk.busy || !!disabled;
  return (
    <Button
      size="compact-sm"
      variant="default"
      title={reason}
      aria-disabled={barred}
      data-disabled={barred || undefined}
      onClick={({ detail }) => {
        if (barred || detail > 1) return;
        if (act) desk.act(act);
        else desk.show(opens);
      }}
      {...look}
    />
  );
}

interface DialogProps {
  title: string;
  /** The words on the button that does it. */
  verb: string;
  /** Null while the form is not fit to send. */
  act: Act | null;
  /** Another way to end the dialog. */
  otherwise?: { verb: string; act: Act };
  children: ReactNode;
}

/** An act whose answer was lost may have been carried out all the same. */
export const outcomeOf = (error: Error | null) =>
  error instanceof ApiError && [0, 502, 504].includes(error.status ?? -1)
    ? "No answer: see whether it was done before you try again"
    : "Not done";

export function ActDialog({ title, verb, act, otherwise, children }: DialogProps) {
  const { view, locked, show } = useDesk();
  const { mutate, isPending, error } = useAct(view.id);
  const send = (chosen: Act) => mutate(chosen, { onSuccess: () => show() });
  const barred = !!locked || isPending;
  return (
    <Dialog title={title}>
      <Form busy={barred} onSend={() => act && send(act)}>
        {children}
        <ErrorAlert title={outcomeOf(error)} error={error} />
        {locked && <Alert color="red">{locked}</Alert>}
        <Group justify="end" gap="xs">
          {otherwise && (
            <Button
              variant="default"
              mr="auto"
              disabled={barred}
              onClick={() => send(otherwise.act)}
            >
              {otherwise.verb}
            </Button>
          )}
          <Button variant="default" onClick={() => show()}>
            Cancel
          </Button>
          <Button type="submit" disabled={!act || barred}>
            {verb}
          </Button>
        </Group>
      </Form>
    </Dialog>
  );
}

export function Dialog({ title, children }: { title: string; children: ReactNode }) {
  const { view, show } = useDesk();
  return (
    <PlainDialog title={view.training ? `Training: ${title}` : title} onClose={() => show()}>
      {children}
    </PlainDialog>
  );
}

export function Part(props: { title: string; beside?: ReactNode; children: ReactNode }) {
  return (
    <section aria-label={props.title} className="part">
      <Group justify="space-between" gap="xs" mb={4}>
        <h2 className="part-title">{props.title}</h2>
        {props.beside}
      </Group>
      {props.children}
    </section>
  );
}
