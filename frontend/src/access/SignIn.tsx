import { Button, Modal, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { useSignIn } from "../api/session";
import { Form } from "../app/forms";
import { ErrorAlert, Quiet, Warnings } from "../app/notices";
import { NameField, PasswordField } from "./fields";
import { Gate } from "./Gate";

export function SignIn({ notice }: { notice?: string }) {
  return (
    <Gate title="Sign in">
      <Warnings warnings={notice ? [notice] : []} />
      <SignInForm />
      <Quiet>An administrator can add you, or give you a new password.</Quiet>
    </Gate>
  );
}

// Registered before any dialog's own listener, so that Escape closes none beneath this one.
addEventListener(
  "keydown",
  (event) => {
    const ended = document.querySelector(".session-ended");
    if (ended && event.key === "Escape") event.stopImmediatePropagation();
  },
  { capture: true },
);

/** Lies over the page, which keeps all that was typed into it. */
export function SessionEnded({ name }: { name: string }) {
  return (
    <Modal.Root opened onClose={() => undefined} centered zIndex={1000} className="session-ended">
      <Modal.Overlay blur={3} />
      <Modal.Content>
        <Modal.Header role="presentation">
          <Modal.Title fw={600}>Your session has ended</Modal.Title>
        </Modal.Header>
        <Modal.Body>
          <Stack gap="sm">
            <Text size="sm">
              The page is no longer kept up to date. Sign in to carry on with it, and with what you
              had typed.
            </Text>
            <SignInForm known={name} />
          </Stack>
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

function SignInForm({ known = "" }: { known?: string }) {
  const [name, setName] = useState(known);
  const [password, setPassword] = useState("");
  const { mutate, isPending, error } = useSignIn();
  return (
    <Form busy={isPending} onSend={() => mutate({ name, password })}>
      <NameField first={!known} autoComplete="username" value={name} onChange={setName} />
      <PasswordField first={!!known} value={password} onChange={setPassword} />
      <ErrorAlert title="Not signed in" error={error} />
      <Button type="submit" loading={isPending} mt={4}>
        Sign in
      </Button>
    </Form>
  );
}
