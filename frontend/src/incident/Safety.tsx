import { Anchor, Stack, Text } from "@mantine/core";
import { OctagonAlert } from "lucide-react";
import { Quiet } from "../app/notices";
import { sentence } from "../format";
import { taggedRepairs } from "../network/devices";
import { DeskButton, Part } from "./controls";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import * as events from "./events";
import { newEstimate } from "./fieldEvents";
import { NOUNS, placeOf } from "./marks";
import { signature } from "./StepActions";
import type { Restriction } from "./types";

const BUTTONS: Partial<Record<string, string>> = {
  repair: "Repaired",
  repair_estimate: "Estimate",
  security_ended: "End",
};

/** What stands broken, what went wrong, and all that the order must keep clear of. */
export function Safety() {
  const { view, network, state, stamp, light } = useDesk();
  const row = (
    kind: string,
    device: Pick<Restriction, "table" | "id">,
    words: string,
    form?: events.EventForm,
  ) => (
    <li key={JSON.stringify([kind, device.table, device.id, words])}>
      <b>{kind}</b>
      <div>
        <Anchor
          component="button"
          inherit
          ta="left"
          onClick={() => light([placeOf(network, device) ?? []].flat())}
        >
          {sentence(NOUNS[device.table])} {device.id}
        </Anchor>
        <Text size="xs" c="dimmed">
          {words}
        </Text>
      </div>
      {form && (
        <DeskButton aria-label={form.title} opens={<EventDialog form={form} />}>
          {BUTTONS[form.event.type] ?? "Lift"}
        </DeskButton>
      )}
    </li>
  );
  const placed = ({ holder, who, since_min, note }: Restriction) =>
    [holder && `For ${holder}`, `entered ${signature(who, since_min, stamp)}`, note]
      .filter(Boolean)
      .join(" · ");
  const restrictions = [
    ...view.holds.map((one) => row("Hold", one, placed(one), events.liftHold(one))),
    ...view.tags.map((one) => row("Tag", one, placed(one), events.liftTag(one))),
    ...taggedRepairs(state).map(({ id, table, equipment, stage }) => {
      const words = `For repair ${id}, now ${stage}. A step of the order lifts it.`;
      return row("Tag", { table, id: equipment }, words);
    }),
    ...view.security.map((one) => row("Security", one, placed(one), events.endSecurity(one))),
  ];
  const broken = [
    ...view.faulted.map((one) => row("Fault", one, "", events.repair(one.table, one.id))),
    ...view.out.map((one) =>
      row(
        "Out",
        one,
        "Failed for good",
        one.table === "repairs" ? newEstimate(one) : events.repair(one.table, one.id),
      ),
    ),
  ];
  const alarm = (time: string, message: string, number: number) => (
    <li key={number}>
      <b className="alarm">
        <OctagonAlert size={13} /> {time}
      </b>
      <div>{message}</div>
    </li>
  );
  const parts = {
    "Limits and rules broken now": view.breaches.map(({ message }, number) =>
      alarm("Now", message, number),
    ),
    Alarms: view.alarms
      .map(({ minute, message }, number) => alarm(stamp(minute), message, number))
      .reverse(),
    "Tags, holds and security control": restrictions,
    "Faults and failed devices": broken,
  };
  return (
    <Stack>
      {Object.entries(parts).map(([title, rows]) => (
        <Part key={title} title={title}>
          {rows.length ? <ul className="entries">{rows}</ul> : <Quiet>None.</Quiet>}
        </Part>
      ))}
    </Stack>
  );
}
