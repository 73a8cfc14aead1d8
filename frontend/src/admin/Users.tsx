import { Button, Group, Menu, Radio, Stack, Text, VisuallyHidden } from "@mantine/core";
import { ChevronDown, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { NameField, NewPasswordField } from "../access/fields";
import { useSession } from "../access/rights";
import { causeAt } from "../api/client";
import type { Role, User } from "../api/types";
import { FormDialog } from "../app/forms";
import { Quiet } from "../app/notices";
import { clockTime, sentence } from "../format";
import { Listing, Tag } from "./Listing";
import { useAddUser, useChangeUser, useRemoveUser, useUsers } from "./requests";

const ROLES: Record<Role, string> = {
  viewer: "Sees everything, and changes nothing.",
  operator: "Also plans, opens incidents, enters events and works steps.",
  supervisor: "Also approves orders, closes incidents and reads the audit log.",
  administrator: "Also keeps users and tokens, enables a loop and sets its webhook.",
};

interface About {
  user: User;
  onClose: () => void;
}

export function Users() {
  const me = useSession().name;
  const [page, setPage] = useState(1);
  const [dialog, show] = useState<ReactNode>();
  const onClose = () => show(undefined);
  const menu = (user: User) => (
    <Menu position="bottom-end" shadow="md" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button
          size="compact-sm"
          variant="default"
          display="flex"
          ml="auto"
          aria-label={`Change ${user.name}`}
          rightSection={<ChevronDown size={14} />}
        >
          Change
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {Object.entries({
          "Change the role": ChangeRole,
          "Reset the password": ResetPassword,
          [user.disabled ? "Enable" : "Disable"]: Disable,
          Remove,
        }).map(([label, Dialog]) => (
          <Menu.Item key={label} onClick={() => show(<Dialog user={user} onClose={onClose} />)}>
            {label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
  return (
    <>
      <Listing
        title="Users"
        about="Each person signs in under their own name, which goes into the log with all they do."
        noun="user"
        action={
          <Button leftSection={<Plus size={16} />} onClick={() => show(<Add onClose={onClose} />)}>
            Add a user
          </Button>
        }
        list={useUsers(page)}
        head={["Name", "Role", "Last signed in", "Added", <VisuallyHidden>Change</VisuallyHidden>]}
        keyOf={({ name }) => name}
        cells={(user) => [
          <Group gap="xs">
            <b>{user.name}</b>
            {user.name === me && <Tag>You</Tag>}
            {user.disabled && <Tag abnormal>Disabled</Tag>}
          </Group>,
          sentence(user.role),
          user.signed_in_at ? clockTime(user.signed_in_at) : "Never",
          clockTime(user.created_at),
          menu(user),
        ]}
        page={page}
        onPage={setPage}
      />
      {dialog}
    </>
  );
}

function RoleField({ value, onChange }: { value: Role; onChange: (role: Role) => void }) {
  return (
    <Radio.Group label="Role" value={value} onChange={onChange}>
      <Stack gap="xs" mt={6}>
        {Object.entries(ROLES).map(([role, description]) => (
          <Radio key={role} value={role} label={sentence(role)} description={description} />
        ))}
      </Stack>
    </Radio.Group>
  );
}

function Add({ onClose }: Pick<About, "onClose">) {
  const [name, setName] = useState("");
  const [password, setPassword] = useState("");
  const [role, setRole] = useState<Role>("viewer");
  const add = useAddUser();
  const cause = (field: string) => causeAt(add.error, null, null, field);
  return (
    <FormDialog
      title="Add a user"
      verb="Add the user"
      request={add}
      fields={["name", "password"]}
      onSend={() => add.mutate({ name, password, role }, { onSuccess: onClose })}
      onClose={onClose}
    >
      <NameField first error={cause("name")} value={name} onChange={setName} />
      <NewPasswordField error={cause("password")} value={password} onChange={setPassword} />
      <RoleField value={role} onChange={setRole} />
    </FormDialog>
  );
}

function ChangeRole({ user, onClose }: About) {
  const [role, setRole] = useState(user.role);
  const change = useChangeUser(user.name);
  return (
    <FormDialog
      title={`The role of ${user.name}`}
      verb="Change the role"
      request={change}
      unfit={role === user.role}
      onSend={() => change.mutate({ role }, { onSuccess: onClose })}
      onClose={onClose}
    >
      <RoleField value={role} onChange={setRole} />
      <Quiet>It holds at once, also in a session that has begun.</Quiet>
    </FormDialog>
  );
}

function ResetPassword({ user, onClose }: About) {
  const [password, setPassword] = useState("");
  const change = useChangeUser(user.name);
  return (
    <FormDialog
      title={`A new password for ${user.name}`}
      verb="Reset the password"
      request={change}
      fields={["password"]}
      onSend={() => change.mutate({ password }, { onSuccess: onClose })}
      onClose={onClose}
    >
      <NewPasswordField
        first
        error={causeAt(change.error, null, null, "password")}
        value={password}
        onChange={setPassword}
      />
      <Quiet>They are signed out everywhere.</Quiet>
    </FormDialog>
  );
}

function Disable({ user: { name, disabled }, onClose }: About) {
  const change = useChangeUser(name);
  const verb = disabled ? "Enable" : "Disable";
  return (
    <FormDialog
      title={`${verb} ${name}?`}
      verb={verb}
      request={change}
      onSend={() => change.mutate({ disabled: !disabled }, { onSuccess: onClose })}
      onClose={onClose}
    >
      <Text size="sm">
        {disabled
          ? "They can sign in again, with the password that they had."
          : "They are signed out everywhere, and cannot sign in until they are enabled."}
      </Text>
    </FormDialog>
  );
}

function Remove({ user, onClose }: About) {
  const remove = useRemoveUser(user.name);
  return (
    <FormDialog
      title={`Remove ${user.name}?`}
      verb="Remove"
      final
      request={remove}
      onSend={() => remove.mutate(undefined, { onSuccess: onClose })}
      onClose={onClose}
    >
      <Text size="sm">The account is gone for good. What they did stays in the logs.</Text>
    </FormDialog>
  );
}
