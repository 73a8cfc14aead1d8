import {
  Button,
  Checkbox,
  Group,
  NativeSelect,
  Stack,
  Text,
  TextInput,
  VisuallyHidden,
} from "@mantine/core";
import { Check, Copy, Plus } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { NameField } from "../access/fields";
import { causeAt } from "../api/client";
import type { Scope, Token } from "../api/types";
import { FormDialog, PlainDialog } from "../app/forms";
import { Warnings } from "../app/notices";
import { clockTime } from "../format";
import { Listing, Tag } from "./Listing";
import { useIssueToken, useRevokeToken, useTokens } from "./requests";

const SCOPES: Record<Scope, string> = {
  ems: "Sends delivery plans, and nothing else.",
  dms: "Takes instructions, and reports from the field.",
  forecasts: "Sends forecasts of load, generation and risk.",
  tags: "Places and lifts tags, holds and security control.",
  read: "Reads what a viewer sees.",
  study: "Reads, adds scenarios, and asks for plans and scans.",
  metrics: "Reads the Prometheus metrics.",
};
const LIFETIMES = [
  { value: "1", label: "After a day" },
  { value: "30", label: "After 30 days" },
  { value: "90", label: "After 90 days" },
  { value: "365", label: "After a year" },
  { value: "", label: "Never" },
];

export function Tokens() {
  const [page, setPage] = useState(1);
  const [dialog, show] = useState<ReactNode>();
  const list = useTokens(page);
  const onClose = () => show(undefined);
  function standing(token: Token) {
    if (token.revoked_at) return <Tag abnormal>Revoked {clockTime(token.revoked_at)}</Tag>;
    if (!token.expires_at) return "Never";
    const time = clockTime(token.expires_at);
    const expired = Date.parse(token.expires_at) <= list.dataUpdatedAt;
    return expired ? <Tag abnormal>Expired {time}</Tag> : time;
  }
  return (
    <>
      <Listing
        title="Tokens"
        about="A token lets another system use the API, within its scopes."
        noun="token"
        action={
          <Button
            leftSection={<Plus size={16} />}
            onClick={() => show(<Issue onClose={onClose} />)}
          >
            Issue a token
          </Button>
        }
        list={list}
        head={["Name", "Scopes", "Issued", "Expires", <VisuallyHidden>Revoke</VisuallyHidden>]}
        keyOf={({ id }) => id}
        cells={(token) => [
          <b>{token.name}</b>,
          <Group gap={4}>
            {token.scopes.map((scope) => (
              <Tag key={scope}>{scope}</Tag>
            ))}
          </Group>,
          `${clockTime(token.created_at)} by ${token.created_by}`,
          standing(token),
          !token.revoked_at && (
            <Button
              size="compact-sm"
              variant="default"
              display="flex"
              ml="auto"
              aria-label={`Revoke ${token.name}`}
              onClick={() => show(<Revoke token={token} onClose={onClose} />)}
            >
              Revoke
            </Button>
          ),
        ]}
        page={page}
        onPage={setPage}
      />
      {dialog}
    </>
  );
}

function Issue({ onClose }: { onClose: () => void }) {
  const [name, setName] = useState("");
  const [scopes, setScopes] = useState<Scope[]>([]);
  const [days, setDays] = useState("365");
  const issue = useIssueToken();
  if (issue.data) return <Secret {...issue.data} onClose={onClose} />;
  return (
    <FormDialog
      title="Issue a token"
      verb="Issue it"
      request={issue}
      fields={["name"]}
      unfit={!scopes.length}
      onSend={() => issue.mutate({ name, scopes, expires_in_days: days ? Number(days) : null })}
      onClose={onClose}
    >
      <NameField
        first
        description="Of the system that will use it, for the logs."
        error={causeAt(issue.error, null, null, "name")}
        value={name}
        onChange={setName}
      />
      <Checkbox.Group label="Scopes" value={scopes} onChange={setScopes}>
        <Stack gap={6} mt={6}>
          {Object.entries(SCOPES).map(([scope, description]) => (
            <Checkbox key={scope} value={scope} label={scope} description={description} />
          ))}
        </Stack>
      </Checkbox.Group>
      <NativeSelect
        label="Expires"
        data={LIFETIMES}
        value={days}
        onChange={({ currentTarget }) => setDays(currentTarget.value)}
      />
    </FormDialog>
  );
}

function Secret({ name, secret, onClose }: { name: string; secret: string; onClose: () => void }) {
  const field = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState(false);
  function copy() {
    field.current?.select();
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- plain HTTP has no Clipboard API
    setCopied(document.execCommand("copy"));
  }
  return (
    <PlainDialog title={`The token for ${name}`} onClose={onClose}>
      <Warnings warnings={["Copy it now. It is never shown again."]} />
      <Group gap="xs" wrap="nowrap">
        <TextInput
          ref={field}
          flex={1}
          readOnly
          aria-label="Secret"
          styles={{ input: { fontFamily: "var(--mantine-font-family-monospace)" } }}
          value={secret}
          onFocus={({ currentTarget }) => currentTarget.select()}
        />
        <Button
          data-autofocus
          leftSection={copied ? <Check size={16} /> : <Copy size={16} />}
          onClick={copy}
        >
          {copied ? "Copied" : "Copy"}
        </Button>
      </Group>
      <Button variant="default" ml="auto" onClick={onClose}>
        Done
      </Button>
    </PlainDialog>
  );
}

function Revoke({ token, onClose }: { token: Token; onClose: () => void }) {
  const revoke = useRevokeToken(token.id);
  return (
    <FormDialog
      title={`Revoke ${token.name}?`}
      verb="Revoke it"
      final
      request={revoke}
      onSend={() => revoke.mutate(undefined, { onSuccess: onClose })}
      onClose={onClose}
    >
      <Text size="sm">Whatever uses it is refused from now on. This cannot be undone.</Text>
    </FormDialog>
  );
}
