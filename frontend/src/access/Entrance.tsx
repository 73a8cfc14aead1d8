import { Button } from "@mantine/core";
import { useState } from "react";
import { causeAt } from "../api/client";
import { useFirstRun } from "../api/session";
import { Form, Refusal } from "../app/forms";
import { Quiet } from "../app/notices";
import { NameField, NewPasswordField } from "./fields";
import { Gate } from "./Gate";
import { SignIn } from "./SignIn";

const USED = "This link has been used. Sign in with your name and password.";
const NO_USERS = "There are no users yet. Open the link that “drdss serve” printed as it started.";

/** What is shown without a session. `code` is from the one-time link. */
export function Entrance({ code, unclaimed }: { code?: string; unclaimed?: boolean }) {
  if (unclaimed) return code ? <FirstRun code={code} /> : <SignIn notice={NO_USERS} />;
  return <SignIn notice={code && USED} />;
}

function FirstRun({ code }: { code: string }) {
  const [name, setName] = useState("");
  const [password, setPassword] = useState("");
  const { mutate, isPending, error } = useFirstRun(code);
  const cause = (field: string) => causeAt(error, null, null, field);
  return (
    <Gate title="Welcome">
      <Quiet>Choose a name and a password. You become the administrator, and can add others.</Quiet>
      <Form busy={isPending} onSend={() => mutate({ name, password })}>
        <NameField
          first
          description="It goes into the log with all that you do."
          autoComplete="username"
          error={cause("name")}
          value={name}
          onChange={setName}
        />
        <NewPasswordField error={cause("password")} value={password} onChange={setPassword} />
        <Refusal title="No account was made" error={error} besides={["name", "password"]} />
        <Button type="submit" loading={isPending} mt={4}>
          Begin
        </Button>
      </Form>
    </Gate>
  );
}
