import { ActionIcon, Anchor, Group, Table, Text } from "@mantine/core";
import { useSet } from "@mantine/hooks";
import { ChevronDown, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { Scheme } from "../api/types";
import { money, power } from "../format";
import type { Device, Network } from "../network/devices";
import { type Clock, spanOf } from "../plan/steps";

interface Props {
  schemes: Scheme[];
  network: Network;
  onLight: (devices: Device[]) => void;
  clock?: Clock;
  /** Beneath a scheme that could come first. */
  action?: (scheme: Scheme) => ReactNode;
}

/** A partition's tree of alternatives, each beneath the scheme that it follows. */
export function SchemeTable({ schemes, network, onLight, clock, action }: Props) {
  const opened = useSet<number>();
  const after = (parent: number | null) =>
    schemes.filter((scheme) => scheme.parent === parent).sort((a, b) => a.rank - b.rank);
  const rows = (parent: number | null, prefix: string): { rank: string; scheme: Scheme }[] =>
    after(parent).flatMap((scheme) => [
      { rank: `${prefix}${scheme.rank}`, scheme },
      ...(opened.has(scheme.number) ? rows(scheme.number, `${prefix}${scheme.rank}.`) : []),
    ]);

  function light({ target_table: table, target, path }: Scheme) {
    const bus = table === "buses" ? target : network.attached[table].get(target)?.bus;
    onLight([network.bus(bus), ...path.map(network.branch)].filter((device) => !!device));
  }

  const body = rows(null, "").map(({ rank, scheme }) => {
    const isOpen = opened.has(scheme.number);
    return [
      <Group gap={0} wrap="nowrap" className="number">
        <ActionIcon
          size="xs"
          variant="subtle"
          color="gray"
          aria-label={`What follows scheme ${rank}`}
          aria-expanded={isOpen}
          style={{ visibility: after(scheme.number).length ? undefined : "hidden" }}
          onClick={() => (isOpen ? opened.delete(scheme.number) : opened.add(scheme.number))}
        >
          {isOpen ? <ChevronDown size={14} /> : <ChevronRight size={14} />}
        </ActionIcon>
        {rank}
      </Group>,
      <>
        <Anchor component="button" inherit ta="left" onClick={() => light(scheme)}>
          {scheme.target}
        </Anchor>
        <Text size="xs" c="dimmed">
          {power(scheme.mw)} · {spanOf({ start: scheme.start_min, end: scheme.end_min }, clock)}
          {scheme.path.length > 0 && ` · by ${scheme.path.join(", ")}`}
        </Text>
        {scheme.parent === null && action?.(scheme)}
      </>,
      ...[scheme.expected_income, scheme.cost, scheme.risk].map(money),
    ];
  });
  const head = ["Rank", "Target", "Income", "Cost", "Risk"];
  return <Table className="schemes" data={{ head, body }} />;
}
