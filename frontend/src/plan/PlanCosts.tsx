import { Table } from "@mantine/core";
import type { Plan } from "../api/types";
import { money, percent } from "../format";

/** What the plan costs, and how near the best it is known to be. */
export function PlanCosts({ plan: { summary, proof } }: { plan: Plan }) {
  const rows = [
    ["Outage cost", money(summary.outage_cost)],
    summary.lower_bound != null && ["No plan can cost less than", money(summary.lower_bound)],
    ["Income", money(summary.income)],
    ["Expected loss from failures", money(summary.risk)],
    proof && [
      proof.status === "optimal" ? "Optimal in the exact model" : "Exact model ran out of time",
      `gap ${percent(proof.gap, 2)}`,
    ],
  ].filter((row) => !!row);
  return (
    <Table verticalSpacing={3} horizontalSpacing={0} aria-label="Costs">
      {!!proof?.leaves_out.length && (
        <Table.Caption ta="left">Not modelled: {proof.leaves_out.join("; ")}</Table.Caption>
      )}
      <Table.Tbody>
        {rows.map(([name, value]) => (
          <Table.Tr key={name}>
            <Table.Td>{name}</Table.Td>
            <Table.Td className="number">{value}</Table.Td>
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}
