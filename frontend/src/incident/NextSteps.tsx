import { Group, Text, UnstyledButton } from "@mantine/core";
import { CircleCheck, ShieldCheck } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Quiet } from "../app/notices";
import * as words from "../plan/steps";
import { confirm, withdraw } from "./acts";
import { Approval, needsApproval } from "./Approval";
import { DeskButton } from "./controls";
import { useDesk } from "./desk";
import { tagOn } from "./marks";
import { Change, Journeys, NewAlarms, Replanning } from "./news";
import { asWorked, EndButtons, recordOf } from "./StepActions";
import type { Incident, OrderStep, Work } from "./types";

/** How long buttons rest after the list has moved, so that no click lands on another step. */
const REST_MS = 700;
/** More would bury the work under way. The rest move up, or can be chosen in the order. */
const MOST_DUE = 3;

interface Props {
  chosen?: string;
  onChoose: (step: OrderStep) => void;
  onWhy: () => void;
}

/** What to do now: the steps that are due, then the work under way, or else what is awaited. */
export function NextSteps({ chosen, onChoose, onWhy }: Props) {
  const { view, network, clock } = useDesk();
  const { order, under_way, instructions } = view;
  const steps = view.status === "open" ? (order?.steps ?? []) : [];
  const planned = steps.filter(({ status }) => status === "planned");
  const instructionOf = ({ id }: OrderStep) => instructions.find(({ step }) => step === id);
  const released = planned.filter(instructionOf);
  const allDue = view.due.flatMap((id) =>
    planned.filter((step) => step.id === id && !released.includes(step)),
  );
  const due = allDue.filter((step, at) => at < MOST_DUE || step.id === chosen);
  const next = due.length + under_way.length + released.length ? undefined : planned[0];
  const leading = released[0] ?? due[0] ?? next;
  const working = under_way.map(({ action, target }) => action + target);
  const layout = [
    order?.number,
    order?.stage,
    view.alarms.length,
    !view.replanning,
    next?.id,
    chosen,
    ...due.map(({ id }) => id),
    "",
    ...released.map(({ id }) => id),
    ...working,
  ].join();
  const resting = useResting(layout);
  const panel = useKeptFocus(layout);

  const card = (step: OrderStep, state: string, buttons?: ReactNode) => (
    <StepCard
      key={step.id}
      step={step}
      state={state}
      brief={step !== leading && step.id !== chosen}
      onChoose={() => onChoose(step)}
    >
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
      <li key={work.action + work.target} className="step-card" data-state="Under way" data-brief>
        <div className="command">{words.commandOf(work, network)}</div>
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
      <NewAlarms />
      <Change onWhy={onWhy} />
      <Replanning />
      {due.length + released.length + under_way.length > 2 && (
        <Text size="xs" fw={600} px="sm" pt={6}>
          {allDue.length + released.length} due · {under_way.length} under way
        </Text>
      )}
      <ul aria-live="polite" tabIndex={0} aria-label="Steps in hand">
        {released.map(releasedCard)}
        {due.map((step) =>
          card(
            step,
            "Due now",
            <DeskButton
              act={confirm(step.id)}
              disabled={resting}
              variant={step === leading ? "filled" : "default"}
              size={step === leading ? "sm" : "compact-sm"}
              aria-label={`Confirm ${step.id}`}
            >
              Confirm {step.id}
            </DeskButton>,
          ),
        )}

        {under_way.map(workCard)}
        {next &&
          card(
            next,
            waitOf(view, next),
            !needsApproval(view, next) && !tagOn(next, view.tags) && (
              <DeskButton act={confirm(next.id)} disabled={resting} size="sm">
                Confirm {next.id} early
              </DeskButton>
            ),
          )}
        {!planned.length && !under_way.length && !view.replanning && (
          <li className="step-card">
            <CircleCheck size={16} /> {restOf(view)}
          </li>
        )}
      </ul>
      <Journeys />
    </section>
  );
}

function waitOf(view: Incident, step: OrderStep) {
  if (tagOn(step, view.tags)) return "Barred";
  if (view.decision?.course === "suspend") return "Next, after security control";
  if (view.replanning && view.decision?.waiting.includes(step.id)) return "Waits for the new order";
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
  /** Only the first step and the chosen one give their reasons, so that all fit. */
  brief: boolean;
  onChoose: () => void;
  children: ReactNode;
}) {
  const { step, state, brief } = props;
  const { view, network, clock, stamp } = useDesk();
  const { name } = network.target(step);
  const where = [words.workerOf(step, network), step.partition && `from ${step.partition}`];
  const tag = step.status === "planned" && tagOn(step, view.tags);
  const margins = words.marginsOf(step, network);
  return (
    <li className="step-card" data-state={state} data-brief={brief}>
      <Group justify="space-between" gap={4} className="card-head">
        <b>
          {step.id} · {state}
        </b>
        <span>{[...where, words.spanOf(asWorked(step), clock)].filter(Boolean).join(" · ")}</span>
      </Group>
      <Group justify="space-between" gap={6}>
        <UnstyledButton className="command" title="Show it on the network" onClick={props.onChoose}>
          {words.commandOf(step, network)} <span className="device-name">{name}</span>
        </UnstyledButton>
        {props.children}
      </Group>
      {step.status !== "planned" && (
        <Text size="xs" c="dimmed" mt={2}>
          {recordOf(view, step, stamp)}
        </Text>
      )}
      {step.follows && step.status === "planned" && (
        <Text size="sm" fw={700}>
          Must follow {step.follows} at once.
        </Text>
      )}
      {tag && (
        <Text size="sm" fw={700} c="var(--mark)">
          {step.target} is tagged{tag.holder && ` for ${tag.holder}`}. Do not operate it.
        </Text>
      )}
      {!brief && !tag && (
        <Text size="sm">
          {step.reason} <b>{words.gainOf(step)}</b>
        </Text>
      )}
      {state === "Due now" && !brief && (
        <Text size="xs" c="dimmed" className="assurance">
          <ShieldCheck size={13} /> Passes the safety check. {margins}
        </Text>
      )}
    </li>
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
