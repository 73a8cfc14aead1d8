import { Button, Menu, Text } from "@mantine/core";
import { ChevronDown, KeyRound, LogOut, ScrollText, UserRound, UsersRound } from "lucide-react";
import { useState } from "react";
import { causeAt } from "../api/client";
import { useChangePassword, useSignOut } from "../api/session";
import { FormDialog, PlainDialog } from "../app/forms";
import { ErrorAlert, Quiet } from "../app/notices";
import { href } from "../app/route";
import { clockTime, sentence } from "../format";
import { NewPasswordField, PasswordField } from "./fields";
import { useDenial, useSession } from "./rights";

/** Who is signed in, and what they can do about their own and others' accounts. */
export function AccountMenu() {
  const { name, role, expires_at } = useSession();
  const [manages, audits] = [!useDenial("manage_access"), !useDenial("read_audit")];
  const [changing, setChanging] = useState(false);
  const signOut = useSignOut();
  return (
    <>
      <Menu position="bottom-end" shadow="md" withInitialFocusPlaceholder={false}>
        <Menu.Target>
          <Button
            size="compact-sm"
            variant="default"
            maw={200}
            flex="none"
            aria-label={`Account of ${name}`}
            leftSection={<UserRound size={14} />}
            rightSection={<ChevronDown size={14} />}
          >
            <Text span inherit truncate lh={1.4}>
              {name}
            </Text>
          </Button>
        </Menu.Target>
        <Menu.Dropdown>
          <Menu.Label>
            {sentence(role ?? "")}
            {expires_at && `, signed in until ${clockTime(expires_at)}`}
          </Menu.Label>
          {manages && (
            <Menu.Item
              component="a"
              href={href({ admin: "users" })}
              leftSection={<UsersRound size={15} />}
            >
              Users and tokens
            </Menu.Item>
          )}
          {audits && (
            <Menu.Item
              component="a"
              href={href({ admin: "audit" })}
              leftSection={<ScrollText size={15} />}
            >
              Audit log
            </Menu.Item>
          )}
          <Menu.Item leftSection={<KeyRound size={15} />} onClick={() => setChanging(true)}>
            Change password
          </Menu.Item>
          <Menu.Item leftSection={<LogOut size={15} />} onClick={() => signOut.mutate()}>
            Sign out
          </Menu.Item>
        </Menu.Dropdown>
      </Menu>
      {changing && <ChangePassword onClose={() => setChanging(false)} />}
      {signOut.error && (
        <PlainDialog title="Sign out" onClose={signOut.reset}>
          <ErrorAlert title="You are still signed in" error={signOut.error} />
        </PlainDialog>
      )}
    </>
  );
}

function ChangePassword({ onClose }: { onClose: () => void }) {
  const [current, setCurrent] = useState("");
  const [chosen, setChosen] = useState("");
  const change = useChangePassword();
  const cause = (field: string) => causeAt(change.error, null, null, field);
  if (change.isSuccess) {
    return (
      <PlainDialog title="Password changed" onClose={onClose}>
        <Quiet>You are still signed in here, and signed out everywhere else.</Quiet>
        <Button ml="auto" autoFocus onClick={onClose}>
          Done
        </Button>
      </PlainDialog>
    );
  }
  return (
    <FormDialog
      title="Change password"
      verb="Change it"
      request={change}
      fields={["current", "new"]}
      onSend={() => change.mutate({ current, new: chosen })}
      onClose={onClose}
    >
      <PasswordField
        first
        label="Present password"
        error={cause("current")}
        value={current}
        onChange={setCurrent}
      />
      <NewPasswordField
        label="New password"
        error={cause("new")}
        value={chosen}
        onChange={setChosen}
      />
    </FormDialog>
  );
}
