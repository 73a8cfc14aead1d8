import { Radio, SimpleGrid, Stack, Text, TextInput } from "@mantine/core";
import { ChevronDown, OctagonX } from "lucide-react";
import { useState } from "react";
import { PasswordField } from "../access/fields";
import { GuardedButton } from "../access/GuardedButton";
import { useDenial } from "../access/rights";
import { Quiet } from "../app/notices";
import { setLoop, turnLoop } from "./acts";
import { ActDialog, DeskButton } from "./controls";
import { useDesk } from "./desk";
import { FieldInput } from "./FieldInput";
import type { LoopChange, LoopMode } from "./types";

const MODES: Record<LoopMode, [string, string]> = {
  open: ["Open loop", "People carry out every step. No instruction is sent."],
  mixed: [
    "Mixed loop",
    "A remote step is proposed, and goes to the DMS unless it is withdrawn in time.",
  ],
  closed: ["Closed loop", "Each step goes to the DMS as it falls due, with no one confirming."],
};
const TIMES = [
  ["acknowledge_within_s", "Seconds to acknowledge"],
  ["veto_s", "Seconds to withdraw"],
] as const;

export function LoopControl() {
  const { view, act } = useDesk();
  const { mode, stopped } = view.loop;
  const sending = mode !== "open" && !stopped;
  return (
    <div className="cluster" role="group" aria-label="Loop" data-sending={sending}>
      <DeskButton
        needs="supervise"
        opens={<LoopDialog />}
        rightSection={<ChevronDown size={14} />}
        className="mode"
      >
        {MODES[mode][0]}
        {stopped && ": STOPPED"}
      </DeskButton>
      {stopped ? (
        <DeskButton needs="supervise" opens={<ResumeDialog />}>
          Resume
        </DeskButton>
      ) : (
        // No lock holds it: a stop is always worth trying.
        <GuardedButton
          needs="operate"
          size="compact-sm"
          color="red.9"
          leftSection={<OctagonX size={15} />}
          disabled={!sending}
          onClick={() => act(turnLoop("stop"))}
        >
          Stop
        </GuardedButton>
      )}
      {stopped && <span className="stop-cause">{view.notices.at(-1)?.words}</span>}
    </div>
  );
}

/** A supervisor may only go back to open loop. The rest is an administrator's. */
function LoopDialog() {
  const { loop } = useDesk().view;
  const denial = useDenial("enable_loop");
  const [mode, setMode] = useState(loop.mode);
  const [changes, setChanges] = useState<Partial<LoopChange>>({});
  const values = Object.values<unknown>(changes);
  const fit = (mode !== loop.mode || values.length > 0) && !values.includes(undefined);
  const act = fit ? setLoop({ mode, ...changes }) : null;
  return (
    <ActDialog title="Who carries out the steps" verb="Change the loop" act={act}>
      <Radio.Group aria-label="Loop mode" value={mode} onChange={setMode}>
        <Stack gap="xs">
          {Object.entries(MODES).map(([value, [label, description]]) => (
            <Radio
              key={value}
              {...{ value, label, description }}
              disabled={!!denial && value !== "open"}
            />
          ))}
        </Stack>
      </Radio.Group>
      {denial ? (
        <Quiet>
          {loop.webhook_url
            ? `Instructions are sent to ${loop.webhook_url}.`
            : "The DMS fetches its instructions."}{" "}
          Only an administrator enables a loop or sets its webhook.
        </Quiet>
      ) : (
        <LinkToTheDms changes={changes} onChange={setChanges} />
      )}
    </ActDialog>
  );
}

function LinkToTheDms(props: {
  changes: Partial<LoopChange>;
  onChange: (changes: Partial<LoopChange>) => void;
}) {
  const { changes, onChange } = props;
  const { loop } = useDesk().view;
  const [hook, setHook] = useState({ url: loop.webhook_url ?? "", secret: "" });
  const isKept = (url: string) => url.trim() === (loop.webhook_url ?? "");
  function changeHook({ url, secret }: typeof hook) {
    setHook({ url, secret });
    const next: typeof changes = {
      ...changes,
      webhook: url.trim() ? { url: url.trim(), secret } : null,
    };
    if (isKept(url) && !secret) delete next.webhook;
    onChange(next);
  }
  return (
    <>
      <TextInput
        type="url"
        label="Webhook address"
        description="Instructions are pushed to it. Without one, the DMS fetches them."
        placeholder="https://"
        autoComplete="off"
        value={hook.url}
        onChange={({ currentTarget }) => changeHook({ ...hook, url: currentTarget.value })}
      />
      {hook.url.trim() && (
        <PasswordField
          label="Webhook secret"
          description="It signs each instruction: 16 characters or more. It is never shown again."
          placeholder={isKept(hook.url) ? "As it is" : undefined}
          required={!isKept(hook.url)}
          autoComplete="new-password"
          value={hook.secret}
          onChange={(secret) => changeHook({ ...hook, secret })}
        />
      )}
      <SimpleGrid cols={2}>
        {TIMES.map(([name, label]) => (
          <FieldInput
            key={name}
            field={{ kind: "number", label }}
            value={name in changes ? changes[name] : loop[name]}
            onChange={(seconds) => onChange({ ...changes, [name]: seconds })}
          />
        ))}
      </SimpleGrid>
    </>
  );
}

function ResumeDialog() {
  const [name, meaning] = MODES[useDesk().view.loop.mode];
  return (
    <ActDialog
      title={`Resume the ${name.toLowerCase()}`}
      verb="Resume the loop"
      act={turnLoop("resume")}
    >
      <Text size="sm">{meaning}</Text>
    </ActDialog>
  );
}
