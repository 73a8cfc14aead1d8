/** What has changed under the operator's hands: alarms, a new order, crews to send, a search. */
import { Anchor, Group, Progress, Text } from "@mantine/core";
import { OctagonAlert, TriangleAlert } from "lucide-react";
import { useState } from "react";
import { useDenial } from "../access/rights";
import { linesOf, titleOf } from "../crews/sheets";
import { counted, percent, sentence, some } from "../format";
import { turnReplan } from "./acts";
import { useDesk } from "./desk";
import { useNow } from "./time";

/** The latest alarm stays in sight until this operator has seen it. */
export function NewAlarms() {
  const { view, clock } = useDesk();
  const [seen, setSeen] = useState<string[]>([]);
  const names = view.alarms.map(({ minute, message }) => `${view.rewinds} ${minute} ${message}`);
  const unseen = view.alarms.filter((_, at) => !seen.includes(names[at] ?? ""));
  const last = unseen.at(-1);
  if (!last || view.status === "closed") return null;
  return (
    <Group className="order-change" data-alarmed role="alert" gap={10} wrap="nowrap" align="start">
      <Text inherit lineClamp={2} flex={1}>
        <b>
          <OctagonAlert size={14} /> {counted(unseen.length, "alarm")}, {clock(last.minute)}.
        </b>{" "}
        {last.message}
      </Text>
      <Anchor component="button" inherit aria-label="Alarms seen" onClick={() => setSeen(names)}>
        Seen
      </Anchor>
    </Group>
  );
}

/** A new order is announced until this operator has seen it. */
export function Change({ onWhy }: { onWhy: () => void }) {
  const { view, asMade: order, clock } = useDesk();
  const [seen, setSeen] = useState<string>();
  const name = `${view.rewinds}-${order?.number ?? 0}`;
  if (!order || order.number === 1 || seen === name || view.status === "closed") return null;
  const { added, removed, reordered } = order.difference;
  if (added.length + removed.length + reordered.length === 0) return null;
  return (
    <div className="order-change" role="status" aria-label="Change of order">
      <Group gap={10} wrap="nowrap">
        <b>
          <TriangleAlert size={14} /> The order changed at {clock(order.prepared.minute)}
        </b>
        <Anchor component="button" inherit ml="auto" onClick={onWhy}>
          What differs
        </Anchor>
        <Anchor component="button" inherit onClick={() => setSeen(name)}>
          Seen
        </Anchor>
      </Group>
      <Text inherit lineClamp={2}>
        {order.cause} {removed.length > 0 && `Dropped: ${some(removed.map(({ id }) => id))}.`}
      </Text>
    </div>
  );
}

/** A drive is no step, but nobody sets out untold. It lies beneath the cards, so it moves none. */
export function Journeys() {
  const { view, network, clock } = useDesk();
  const minute = useNow(view, 1);
  const { crews = [], steps = [] } = view.status === "open" ? (view.order ?? {}) : {};
  const journeys = crews.flatMap((sheet) => {
    const next = linesOf(sheet, steps).find(({ step }) =>
      ["planned", "under_way"].includes(step.status),
    );
    const leg = next?.step.status === "planned" && next.job.travel;
    if (!next || !leg || view.due.includes(next.step.id)) return [];
    // Only its first drive has to wait for the clock: the others follow a job that has ended.
    if (next.job === sheet.jobs[0] && leg.depart_min >= minute + 1) return [];
    const { device } = network.target(next.step);
    const site =
      device?.table === "buses"
        ? network.busName(network.idOf(device))
        : device && network.idOf(device);
    return `${titleOf(sheet)} to ${site ?? ""} by ${clock(next.step.start)}`;
  });
  if (!journeys.length) return null;
  return (
    <Text size="xs" px="sm" pb={6} flex="none" lineClamp={2} title={journeys.join("\n")}>
      <b>Send:</b> {journeys.join(" · ")}
    </Text>
  );
}

export function Replanning() {
  const { view, act } = useDesk();
  const operates = !useDenial("operate");
  const { replanning, order } = view;
  if (!replanning) return null;
  if (replanning.status === "failed") {
    return (
      <div className="order-change" role="alert">
        <b>No new order could be made.</b> {replanning.error} It is tried again after the next
        event.{" "}
        {operates && (
          <Anchor component="button" inherit onClick={() => act(turnReplan("retry"))}>
            Try again now
          </Anchor>
        )}
      </div>
    );
  }
  return (
    <div className="replanning">
      <Group justify="space-between" fz="xs">
        <span>
          <b>{order ? "Re-planning." : "Planning."}</b>{" "}
          {sentence(replanning.stage ?? "waiting for a worker")}
        </span>
        <span>
          {percent(replanning.progress)}{" "}
          {operates && (
            <Anchor component="button" inherit onClick={() => act(turnReplan("cancel"))}>
              Stop the search
            </Anchor>
          )}
        </span>
      </Group>
      <Progress size="sm" value={replanning.progress * 100} aria-label="Planning" animated />
    </div>
  );
}
