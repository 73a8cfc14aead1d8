import { CloseButton, Paper, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { NetworkState } from "../api/types";
import { duration, percent, power, powerAndCustomers, sentence, voltage } from "../format";
import { type Device, type Mark, type Network, sameDevice, sourceBuses } from "./devices";

interface Props {
  network: Network;
  state: NetworkState;
  device: Device;
  marks: Mark[];
  /** When its load is due back. */
  due?: string;
  /** Without it the card only follows the pointer, and must not come between it and the diagram. */
  onClose?: () => void;
  children?: ReactNode;
}

export function DeviceCard({ network, state, device, marks, due, onClose, children }: Props) {
  const describe = device.table === "buses" ? describeBus : describeBranch;
  const own = describe(network, state, device.row);
  const [title, ...lines] = [...own, ...describeRepairs(network, state, device), due].filter(
    Boolean,
  );
  return (
    <Paper
      withBorder
      shadow="xs"
      p="xs"
      className="device-card"
      role="group"
      aria-label="Device details"
      style={{ pointerEvents: onClose ? "auto" : "none" }}
    >
      <Text size="sm" fw={600} pr={24}>
        {title}
      </Text>
      {marks.map(({ kind, note }, number) => (
        <Text key={number} size="xs" fw={700} c="var(--mark)">
          {joined(sentence(kind), note)}
        </Text>
      ))}
      {lines.map((line, number) => (
        <Text key={number} size="xs" c="dimmed">
          {line}
        </Text>
      ))}
      {children}
      {onClose && (
        <CloseButton
          size="sm"
          pos="absolute"
          top={12}
          right={6}
          aria-label="Close the details"
          onClick={onClose}
        />
      )}
    </Paper>
  );
}

const joined = (...parts: (string | false | null | undefined)[]) =>
  parts.filter(Boolean).join(" · ");

function describeRepairs(network: Network, state: NetworkState, device: Device) {
  return network.repairs
    .filter(({ id }) => sameDevice(network.locate("repairs", id), device))
    .map(({ id, name, minutes, skill }) => {
      const stage = state.repairs.find((repair) => repair.id === id)?.stage;
      return joined(`Repair ${id}`, name, duration(minutes), skill && `needs ${skill}`, stage);
    });
}

function describeBranch(network: Network, state: NetworkState, row: number) {
  const [branch, now] = [network.branches[row], state.branches[row]];
  if (!branch || !now) return [];
  const switched = branch.switch && branch.switch !== "none";
  return [
    joined(branch.id, branch.name),
    `${sentence(branch.kind ?? "line")} from ${branch.from_bus} to ${branch.to_bus}`,
    joined(
      now.closed ? (now.live ? "Live" : "Dead") : "Open",
      now.faulted && "faulted",
      branch.automation && `automatic ${branch.automation}`,
      switched ? `${branch.switch ?? ""} ${now.breaker ? "breaker" : "switch"}` : "no switch",
    ),
    joined(
      now.mw !== null && power(Math.abs(now.mw)),
      now.loading !== null && `${percent(now.loading)} of its rating`,
    ),
  ];
}

function describeBus(network: Network, state: NetworkState, row: number) {
  const [bus, now] = [network.buses[row], state.buses[row]];
  if (!bus || !now) return [];
  const loads = network.loads.map(({ id, bus: at, mw, customers = 0 }, number) => {
    if (at !== bus.id) return "";
    const served = power(state.loads[number]?.served_mw ?? 0);
    return `Load ${id}: ${served} of ${powerAndCustomers(mw, customers)}`;
  });
  const sources = sourceBuses(network, state).map((at, number) => {
    const source = state.sources[number];
    if (at !== bus.id || !source) return "";
    const output = source.mw === null ? "output unknown" : power(source.mw);
    return `${sentence(source.kind)} ${source.id}: ${source.online ? output : "off"}`;
  });
  return [
    joined(`Bus ${bus.id}`, bus.name),
    joined(
      now.live ? "Live" : "Dead",
      now.faulted && "faulted",
      `${Number(bus.kv.toPrecision(4))} kV`,
      now.voltage_pu !== null && voltage(now.voltage_pu),
      now.leader && `fed by ${now.leader}`,
    ),
    ...loads,
    ...sources,
  ];
}
