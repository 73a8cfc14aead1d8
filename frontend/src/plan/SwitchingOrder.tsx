import { Badge, Group, Text, UnstyledButton } from "@mantine/core";
import { HardHat, Lock, RadioTower } from "lucide-react";
import type { KeyboardEvent } from "react";
import type { Step } from "../api/types";
import { percent, power, powerAndCustomers, span, voltage } from "../format";
import type { Network } from "../network/devices";

interface Props {
  label: string;
  network: Network;
  steps: Step[];
  /** Numbered from 1, as in `Step.after`. */
  chosen?: number;
  onChoose: (number: number) => void;
}

export function SwitchingOrder({ label, network, steps, chosen, onChoose }: Props) {
  function moveByArrow(event: KeyboardEvent<HTMLElement>) {
    const item = event.currentTarget.parentElement;
    const next = { ArrowDown: item?.nextElementSibling, ArrowUp: item?.previousElementSibling };
    if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    event.preventDefault();
    const button = next[event.key]?.querySelector("button");
    button?.focus();
    button?.click();
  }
  return (
    <ol className="order" aria-label={label}>
      {steps.map((step, index) => (
        <li key={index}>
          <UnstyledButton
            className="step"
            aria-current={chosen === index + 1 ? "step" : undefined}
            // One stop for Tab; the arrows move within the order.
            tabIndex={(chosen ?? 1) === index + 1 ? 0 : -1}
            onClick={() => onChoose(index + 1)}
            onKeyDown={moveByArrow}
          >
            <span className="step-number">{index + 1}</span>
            <StepText network={network} step={step} />
          </UnstyledButton>
        </li>
      ))}
    </ol>
  );
}

function StepText({ network, step }: { network: Network; step: Step }) {
  const { name, workedBy } = network.target(step);
  const WorkerIcon = workedBy === "crew" ? HardHat : RadioTower;
  const change = powerAndCustomers(Math.abs(step.gained_mw), Math.abs(step.gained_customers));
  return (
    <div>
      <Group gap="xs" wrap="nowrap" align="baseline">
        <Text size="sm" fw={600} flex={1}>
          {step.action.replace("_", " ").toUpperCase()} {step.target}
          {setting(step)}
          {name && <span className="device-name"> {name}</span>}
        </Text>
        {workedBy && (
          <Badge
            variant="default"
            radius="sm"
            tt="none"
            fw={500}
            flex="none"
            leftSection={<WorkerIcon size={12} />}
          >
            {workedBy}
          </Badge>
        )}
        <Text size="xs" c="dimmed" className="number" miw={58}>
          min {span(step.start, step.end)}
        </Text>
      </Group>
      <Text fz={13}>{step.reason}</Text>
      <div className="step-facts">
        {step.after.length > 0 && (
          <span>
            <Lock size={12} /> Only after step{step.after.length > 1 && "s"} {step.after.join(", ")}
          </span>
        )}
        {Math.abs(step.gained_mw) > 1e-6 && (
          <span data-loss={step.gained_mw < 0 || undefined}>
            {step.gained_mw > 0 ? "+" : "Takes off "}
            {change}
          </span>
        )}
      </div>
      {step.margins && (
        <Text size="xs" c="dimmed">
          {margins(step.margins)}
        </Text>
      )}
    </div>
  );
}

function setting({ mw, position }: Step) {
  if (position != null) return ` to position ${position}`;
  return mw == null ? "" : ` (${power(mw)})`;
}

function margins(found: NonNullable<Step["margins"]>) {
  const { highest_loading: loading, highest_loading_branch: branch } = found;
  return [
    `Lowest ${voltage(found.lowest_voltage_pu)} at ${found.lowest_voltage_bus}`,
    loading != null && `highest ${percent(loading)} on ${branch ?? ""}`,
    `${power(found.reserve_mw)} spare`,
  ]
    .filter(Boolean)
    .join(" · ");
}
