import "./plan.css";
import { Badge, Group, SegmentedControl, Text, UnstyledButton } from "@mantine/core";
import { HardHat, Lock, RadioTower } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useState } from "react";
import { stepNumber } from "../network/badges";
import type { Network } from "../network/devices";
import * as words from "./steps";
import type { Clock, Grouping, OrderLine } from "./steps";

interface Props<Line> {
  label: string;
  network: Network;
  steps: Line[];
  /** A place in `steps`, from 1. */
  chosen?: number;
  onChoose: (number: number) => void;
  clock?: Clock;
  /** Buttons or words beneath a step. */
  actions?: (step: Line, number: number) => ReactNode;
  /** Beside the choice of grouping. */
  toolbar?: ReactNode;
}

const GROUPINGS = [
  { value: "time", label: "In order" },
  { value: "partition", label: "By partition" },
  { value: "crew", label: "By crew" },
];

export function SwitchingOrder<Line extends OrderLine>(props: Props<Line>) {
  const { label, network, steps, chosen, onChoose, clock, actions } = props;
  const [grouping, setGrouping] = useState<Grouping>("time");
  const offered = GROUPINGS.filter(
    ({ value }) => value !== "partition" || steps.some((step) => step.partition != null),
  );
  const item = ({ step, index }: { step: Line; index: number }) => {
    const extra = actions?.(step, index + 1);
    return (
      <li key={step.id ?? index} data-status={step.status} data-chosen={chosen === index + 1}>
        <UnstyledButton
          className="step"
          aria-current={chosen === index + 1 ? "step" : undefined}
          // One stop for Tab; the arrows move within the order.
          tabIndex={(chosen ?? 1) === index + 1 ? 0 : -1}
          onClick={() => onChoose(index + 1)}
          onKeyDown={moveByArrow}
        >
          <span className="step-number">{stepNumber(step, index)}</span>
          <StepText network={network} step={step} clock={clock} />
        </UnstyledButton>
        {extra && <div className="step-actions">{extra}</div>}
      </li>
    );
  };
  return (
    <div className="switching-order">
      <Group justify="space-between" gap="xs" mb={8}>
        <SegmentedControl
          size="xs"
          aria-label="Grouping of steps"
          data={offered}
          value={grouping}
          onChange={(value) => setGrouping(value as Grouping)}
        />
        {props.toolbar}
      </Group>
      {words.grouped(steps, grouping, network).map(([heading, members]) => (
        <div key={heading}>
          {heading && <h2 className="order-heading">{heading}</h2>}
          <ol className="order" aria-label={heading ? `${label}: ${heading}` : label}>
            {members.map(item)}
          </ol>
        </div>
      ))}
    </div>
  );
}

function moveByArrow(event: KeyboardEvent<HTMLElement>) {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  event.preventDefault();
  const order = event.currentTarget.closest(".switching-order");
  const all = [...(order?.querySelectorAll<HTMLElement>(".step") ?? [])];
  const next = all[all.indexOf(event.currentTarget) + (event.key === "ArrowDown" ? 1 : -1)];
  next?.focus();
  next?.click();
}

function StepText({ network, step, clock }: { network: Network; step: OrderLine; clock?: Clock }) {
  const { name, workedBy } = network.target(step);
  const WorkerIcon = workedBy === "remote" ? RadioTower : HardHat;
  const worker = words.workerOf(step, network);
  const [interlock, gain] = [words.interlockOf(step), words.gainOf(step)];
  return (
    <div>
      <Group gap="xs" wrap="nowrap" align="baseline">
        <Text className="step-command" fw={600} flex={1}>
          {words.commandOf(step, network)}
          {name && <span className="device-name"> {name}</span>}
        </Text>
        {worker && (
          <Badge
            variant="default"
            radius="sm"
            tt="none"
            fw={500}
            flex="none"
            maw="40%"
            leftSection={<WorkerIcon size={12} />}
          >
            {worker}
          </Badge>
        )}
        <Text size="xs" c="dimmed" className="number" miw={58}>
          {words.spanOf(step, clock)}
        </Text>
      </Group>
      <div className="step-reason">{step.reason}</div>
      <div className="step-facts">
        {interlock && (
          <span>
            <Lock size={12} /> {interlock}
          </span>
        )}
        {gain && <span data-loss={step.gained_mw < 0 || undefined}>{gain}</span>}
      </div>
      <Text size="xs" c="dimmed">
        {words.marginsOf(step, network)}
      </Text>
    </div>
  );
}
