import { Button, Menu, Text } from "@mantine/core";
import { ChevronDown, GraduationCap, Wifi, WifiOff } from "lucide-react";
import { DeskButton } from "./controls";
import { DeliveryDialog } from "./DeliveryDialog";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import { GENERAL_EVENTS } from "./events";
import { crewJoins, crewReport, generatorAtHand, newEstimate } from "./fieldEvents";
import { IncidentMenu } from "./IncidentMenu";
import { LoopControl } from "./LoopControl";
import { OwnStepDialog } from "./OwnStepDialog";
import type { Link } from "./stream";
import { useNow } from "./time";
import { TrainingControls } from "./TrainingControls";

const LINKS = { connecting: "Connecting", live: "Connected", stale: "Behind", lost: "No link" };

/** Always in sight: real or training, the time, the link and the loop. */
export function StatusBar({ link }: { link: Link }) {
  const { view } = useDesk();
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
      <IncidentMenu />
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

function EventMenu() {
  const { view, network, locked, show } = useDesk();
  const forms = [
    ...(view.crews.length ? [crewReport(), crewJoins] : []),
    ...(view.repairs.length ? [newEstimate()] : []),
    ...GENERAL_EVENTS.flatMap((form) =>
      form.event.type === generatorAtHand.event.type ? [generatorAtHand, form] : [form],
    ),
  ];
  return (
    <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button
          size="compact-sm"
          variant="default"
          disabled={!!locked}
          title={locked}
          rightSection={<ChevronDown size={14} />}
        >
          {view.training ? "Inject an event" : "Enter an event"}
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {network.infeeds.length > 0 && (
          <Menu.Item onClick={() => show(<DeliveryDialog />)}>New delivery plan</Menu.Item>
        )}
        {forms.map((form) => (
          <Menu.Item key={form.title} onClick={() => show(<EventDialog form={form} />)}>
            {form.title}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
