import { Button, Menu, Radio, Text } from "@mantine/core";
import { ChevronDown, GraduationCap, OctagonX, UserRound, Wifi, WifiOff } from "lucide-react";
import { useState } from "react";
import { Quiet } from "../app/notices";
import { closeIncident, setLoop, turnLoop } from "./acts";
import { ActDialog, DeskButton } from "./controls";
import { DeliveryDialog } from "./DeliveryDialog";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import { GENERAL_EVENTS } from "./events";
import { setOperator, useOperator } from "./operator";
import { OwnStepDialog } from "./OwnStepDialog";
import type { Link } from "./stream";
import { useNow } from "./time";
import { TrainingControls } from "./TrainingControls";
import type { LoopMode } from "./types";

const LINKS = { connecting: "Connecting", live: "Connected", stale: "Behind", lost: "No link" };
const MODES: Record<LoopMode, [string, string]> = {
  open: ["Open loop", "People carry out every step. No instruction is sent."],
  mixed: [
    "Mixed loop",
    "A remote step is proposed, and goes to the DMS unless it is withdrawn in time.",
  ],
  closed: ["Closed loop", "Each step goes to the DMS as it falls due, with no one confirming."],
};

/** Always in sight: real or training, the time, the link, the loop, and who is at the desk. */
export function StatusBar({ link }: { link: Link }) {
  const { view } = useDesk();
  const operator = useOperator();
  const open = view.status === "open";
  const LinkIcon = link.status === "live" ? Wifi : WifiOff;
  return (
    <section className="status-bar" aria-label="Status">
      <span className="kind">
        {view.training && <GraduationCap size={16} />}
        {view.training ? "TRAINING" : "INCIDENT"}
        {!open && ", CLOSED"}
      </span>
      <TimeNow />
      <span className="link" role="status" aria-label="Link to the service">
        <LinkIcon size={15} /> {LINKS[link.status]}
      </span>
      {view.training ? <TrainingControls /> : open && <LoopControl />}
      <Text flex={1} />
      <DeskButton opens={<OwnStepDialog />}>Try a step</DeskButton>
      <EventMenu />
      {operator && (
        <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
          <Menu.Target>
            <Button
              size="compact-sm"
              variant="default"
              maw={160}
              leftSection={<UserRound size={14} />}
            >
              {operator}
            </Button>
          </Menu.Target>
          <Menu.Dropdown>
            <Menu.Item onClick={() => setOperator("")}>Hand over the desk</Menu.Item>
            <CloseItem />
          </Menu.Dropdown>
        </Menu>
      )}
    </section>
  );
}

export function LinkBanner({ link: { status, since } }: { link: Link }) {
  if (status !== "lost" && status !== "stale") return null;
  const time = since?.toLocaleTimeString(undefined, { hourCycle: "h23" });
  return (
    <div className="link-banner" role="alert">
      <WifiOff size={20} />
      <b>{status === "lost" ? "Connection lost." : "Out of date."}</b>
      Do not switch from this screen{time && `, which was last right at ${time}`}. Trying again…
    </div>
  );
}

function TimeNow() {
  const { view, stamp } = useDesk();
  return (
    <span className="time-now" role="timer" aria-label="Time">
      {stamp(useNow(view, 1 / 60))}
    </span>
  );
}

function LoopControl() {
  const { view, act } = useDesk();
  const { mode, stopped } = view.loop;
  const sending = mode !== "open" && !stopped;
  return (
    <div className="cluster" role="group" aria-label="Loop" data-sending={sending}>
      <DeskButton opens={<LoopDialog />} rightSection={<ChevronDown size={14} />} className="mode">
        {MODES[mode][0]}
        {stopped && ": STOPPED"}
      </DeskButton>
      {stopped ? (
        <DeskButton opens={<ResumeDialog />}>Resume</DeskButton>
      ) : (
        // No lock holds it: a stop is always worth trying.
        <Button
          size="compact-sm"
          color="red.9"
          leftSection={<OctagonX size={15} />}
          disabled={!sending}
          onClick={() => act(turnLoop("stop"))}
        >
          Stop
        </Button>
      )}
      {stopped && <span className="stop-cause">{view.notices.at(-1)?.words}</span>}
    </div>
  );
}

function LoopDialog() {
  const { loop } = useDesk().view;
  const [mode, setMode] = useState(loop.mode);
  const act = mode === loop.mode ? null : setLoop(mode);
  return (
    <ActDialog title="Who carries out the steps" verb="Change the loop" act={act}>
      <Radio.Group aria-label="Loop mode" value={mode} onChange={setMode}>
        {Object.entries(MODES).map(([value, [label, description]]) => (
          <Radio key={value} value={value} label={label} description={description} mb="sm" />
        ))}
      </Radio.Group>
      <Quiet>
        {loop.webhook_url
          ? `Instructions are sent to ${loop.webhook_url}.`
          : "The DMS fetches its instructions."}
      </Quiet>
    </ActDialog>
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

function EventMenu() {
  const { view, network, locked, show } = useDesk();
  return (
    <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button
          size="compact-sm"
          variant="default"
          disabled={!!locked}
          rightSection={<ChevronDown size={14} />}
        >
          {view.training ? "Inject an event" : "Enter an event"}
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {network.infeeds.length > 0 && (
          <Menu.Item onClick={() => show(<DeliveryDialog />)}>New delivery plan</Menu.Item>
        )}
        {GENERAL_EVENTS.map((form) => (
          <Menu.Item key={form.title} onClick={() => show(<EventDialog form={form} />)}>
            {form.title}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

function CloseItem() {
  const { locked, show } = useDesk();
  return (
    <Menu.Item disabled={!!locked} onClick={() => show(<CloseDialog />)}>
      Close the incident
    </Menu.Item>
  );
}

function CloseDialog() {
  const { finished, under_way, tags, holds } = useDesk().view;
  return (
    <ActDialog title="Close the incident" verb="Close it for good" act={closeIncident}>
      <Text size="sm">
        Its clock and its loop stop for good. Its log and report can still be read.
      </Text>
      {(!finished || under_way.length > 0) && <b>The restoration is not finished.</b>}
      {tags.length + holds.length > 0 && <b>Tags or holds still stand.</b>}
    </ActDialog>
  );
}
