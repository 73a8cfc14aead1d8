/** Ending a step, and the record of who did what to it. */
import { Group } from "@mantine/core";
import { Quiet } from "../app/notices";
import type { Clock } from "../plan/steps";
import { complete, fail, tell } from "./acts";
import { DeskButton } from "./controls";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import { lateness } from "./events";
import type { Incident, OrderStep, Work } from "./types";

const SENT: Partial<Record<string, string>> = {
  issued: "Sent to the DMS, not yet acknowledged",
  acknowledged: "Acknowledged by the DMS",
};

export const signature = (who: string | null | undefined, minute: number, stamp: Clock) =>
  `${who ? `by ${who} ` : ""}at ${stamp(minute)}`;

/** With the times at which it really began and ended, as far as it has. */
export const asWorked = (step: OrderStep) => ({
  ...step,
  start: step.begun_min ?? step.start,
  end: step.ended_min ?? step.end + (step.begun_min ?? step.start) - step.start,
});

export function recordOf(
  { instructions }: Pick<Incident, "instructions">,
  step: OrderStep,
  stamp: Clock,
) {
  const { status, begun_by, begun_min, ended_by, ended_min } = step;
  if (status === "cancelled") return "Cancelled: a step before it failed";
  const sent = instructions.find((instruction) => instruction.step === step.id);
  return [
    begun_by != null && begun_min != null && `Confirmed ${signature(begun_by, begun_min, stamp)}`,
    sent && (SENT[sent.status] ?? sent.detail),
    ended_min != null &&
      `${status === "failed" ? "FAILED" : "Done"} ${signature(ended_by, ended_min, stamp)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** One press each. In training it is the simulated field that reports back. */
export function EndButtons({ work, resting }: { work: Work; resting: boolean }) {
  const { view, clock } = useDesk();
  const { step, action, target } = work;
  if (view.training) return <Quiet>The field reports at about {clock(work.end)}</Quiet>;
  const name = step ?? `${action} ${target}`;
  const failure = (permanent: boolean) =>
    step ? fail(step, permanent) : tell({ type: "failed", action, target, permanent });
  const look = { disabled: resting };
  return (
    <Group gap={6} w="100%">
      <DeskButton
        {...look}
        px="lg"
        variant="filled"
        aria-label={`Done ${name}`}
        act={step ? complete(step) : tell({ type: "done", action, target })}
      >
        Done
      </DeskButton>
      <DeskButton
        {...look}
        ml="auto"
        aria-label={`Late ${name}`}
        opens={<EventDialog form={lateness(work)} />}
      >
        Late
      </DeskButton>
      <DeskButton {...look} aria-label={`Failed ${name}`} act={failure(false)}>
        Failed
      </DeskButton>
      <DeskButton {...look} aria-label={`Failed for good ${name}`} act={failure(true)}>
        Failed for good
      </DeskButton>
    </Group>
  );
}
