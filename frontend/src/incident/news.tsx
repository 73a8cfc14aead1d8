/** What has changed under the operator's hands: alarms, a new order, and the search for one. */
import { Anchor, Group, Progress, Text } from "@mantine/core";
import { OctagonAlert, TriangleAlert } from "lucide-react";
import { useState } from "react";
import { useDenial } from "../access/rights";
import { counted, percent, sentence, some } from "../format";
import { turnReplan } from "./acts";
import { useDesk } from "./desk";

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
