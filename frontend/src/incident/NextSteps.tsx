import { Anchor, Group, Progress, Text, UnstyledButton } from "@mantine/core";
import { CircleCheck, ShieldCheck, TriangleAlert } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Quiet } from "../app/notices";
import { percent, sentence, some } from "../format";
import * as words from "../plan/steps";
import { confirm, withdraw } from "./acts";
import { Approval, needsApproval } from "./Approval";
import { DeskButton } from "./controls";
import { useDesk } from "./desk";
import { EndButtons, recordOf } from "./StepActions";
import type { Incident, OrderStep, Work } from "./types";

/** How long buttons rest after the list has moved, so that no click lands on another step. */
const REST_MS = 700;

interface Props {
  onChoose: (step: OrderStep) => void;
  onWhy: () => void;
}

/** What to do now: the steps that are due, then the work under way, or else what is awaited. */
export function NextSteps({ onChoose, onWhy }: Props) {
  const { view, clock } = useDesk();
  const { order, under_way, instructions } = view;
  const steps = view.status === "open" ? (order?.steps ?? []) : [];
  const planned = steps.filter(({ status }) => status === "planned");
  const instructionOf = ({ id }: OrderStep) => instructions.find(({ step }) => step === id);
  const released = planned.filter(instructionOf);
  const due = planned.filter((step) => view.due.includes(step.id) && !released.includes(step));
  const next = due.length + under_way.length + released.length ? undefined : planned[0];
  const working = under_way.map(({ action, target }) => action + target);
  const layout = [
    order?.number,
    order?.stage,
    !view.replanning,
    ...due.map(({ id }) => id),
    "",
    ...released.map(({ id }) => id),
    ...working,
  ].join();
  const resting = useResting(layout);
  const panel = useKeptFocus(layout);

  const card = (step: OrderStep, state: string, buttons?: ReactNode) => (
    <StepCard key={step.id} step={step} state={state} onChoose={() => onChoose(step)}>
      {buttons}
    </StepCard>
  );
  const releasedCard = (step: OrderStep) => {
    const { id = "", status, expires_at = "" } = instructionOf(step) ?? {};
    const time = new Date(expires_at).toLocaleTimeString(undefined, { hourCycle: "h23" });
    return card(
      step,
      status === "proposed" ? `Goes to the DMS at ${time}` : "Released to the DMS",
      <DeskButton act={withdraw(id)} size="sm" aria-label={`Withdraw ${step.id}`}>
        Withdraw
      </DeskButton>,
    );
  };
  const workCard = (work: Work) => {
    const step = order?.steps.find(({ id }) => id === work.step);
    const buttons = <EndButtons work={work} resting={resting} />;
    if (step) return card(step, "Under way", buttons);
    return (
      <li key={work.action + work.target} className="step-card" data-state="Under way">
        <div className="command">{words.commandOf(work)}</div>
        <Quiet>
          Own step, begun by {work.begun_by ?? "someone"} at {clock(work.start)}
        </Quiet>
        {buttons}
      </li>
    );
  };
  return (
    <section className="next-steps" aria-label="What to do now" ref={panel} tabIndex={-1}>
      <Approval resting={resting} />
      <Change onWhy={onWhy} />
      <Replanning />
      <ul aria-live="polite" tabIndex={0} aria-label="Steps in hand">
        {due.map((step) =>
          card(
            step,
            "Due now",
            <DeskButton
              act={confirm(step.id)}
              disabled={resting}
              variant="filled"
              size="sm"
              aria-label={`Confirm ${step.id}`}
            >
              Confirm {step.id}
            </DeskButton>,
          ),
        )}
        {released.map(releasedCard)}
        {under_way.map(workCard)}
        {next && card(next, waitOf(view, next))}
        {!planned.length && !under_way.length && !view.replanning && (
          <li className="step-card">
            <CircleCheck size={16} /> {restOf(view)}
          </li>
        )}
      </ul>
    </section>
  );
}

function waitOf(view: Incident, step: OrderStep) {
  if (view.decision?.course === "suspend") return "Next, after security control";
  return needsApproval(view, step) ? "Next, once approved" : "Next, not due yet";
}

function restOf({ status, order }: Incident) {
  if (status === "closed") return "The incident is closed.";
  if (!order) return "There is no order yet.";
  return order.dark.length
    ? "Nothing to switch. The Dark tab says why some load stays off."
    : "Nothing to switch. All load is on.";
}

function StepCard(props: {
  step: OrderStep;
  state: string;
  onChoose: () => void;
  children: ReactNode;
}) {
  const { step, state } = props;
  const { view, network, clock, stamp } = useDesk();
  const { name, workedBy } = network.target(step);
  const where = [
    workedBy && `${workedBy} ${step.crew ?? ""}`,
    step.partition && `from ${step.partition}`,
  ];
  const margins = words.marginsOf(step, network);
  return (
    <li className="step-card" data-state={state}>
      <Group justify="space-between" gap={4} className="card-head">
        <b>
          {step.id} · {state}
        </b>
        <span>{[...where, words.spanOf(step, clock)].filter(Boolean).join(" · ")}</span>
      </Group>
      <Group justify="space-between" gap={6}>
        <UnstyledButton className="command" title="Show it on the network" onClick={props.onChoose}>
          {words.commandOf(step)} <span className="device-name">{name}</span>
        </UnstyledButton>
        {props.children}
      </Group>
      {step.status === "planned" ? (
        <Text size="sm">
          {step.reason} <b>{words.gainOf(step)}</b>
        </Text>
      ) : (
        <Quiet>{recordOf(view, step, stamp)}</Quiet>
      )}
      {state === "Due now" && (
        <Text size="xs" c="dimmed">
          <ShieldCheck size={13} /> Passes the safety check. {margins}
        </Text>
      )}
    </li>
  );
}

/** A new order is announced until this operator has seen it. */
function Change({ onWhy }: { onWhy: () => void }) {
  const { view, clock } = useDesk();
  const [seen, setSeen] = useState<string>();
  const { order, rewinds } = view;
  const name = `${rewinds}-${order?.number ?? 0}`;
  if (!order || order.number === 1 || seen === name || view.status === "closed") return null;
  const { removed } = order.difference;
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

function Replanning() {
  const { replanning, order } = useDesk().view;
  if (!replanning) return null;
  if (replanning.status === "failed") {
    return (
      <div className="order-change" role="alert">
        <b>No new order could be made.</b> {replanning.error} It is tried again after the next
        event.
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
        {percent(replanning.progress)}
      </Group>
      <Progress size="sm" value={replanning.progress * 100} aria-label="Planning" animated />
    </div>
  );
}

function useResting(layout: string) {
  const [rested, setRested] = useState(layout);
  useEffect(() => {
    const timer = setTimeout(() => setRested(layout), REST_MS);
    return () => clearTimeout(timer);
  }, [layout]);
  return rested !== layout;
}

/** When the button that had the focus goes, the panel takes it: never the next step's button. */
function useKeptFocus(layout: string) {
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    if (document.activeElement === document.body) panel.current?.focus({ preventScroll: true });
  }, [layout]);
  return panel;
}
