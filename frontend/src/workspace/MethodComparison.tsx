import { Anchor, Stack, Table } from "@mantine/core";
import { GuardedButton } from "../access/GuardedButton";
import { useRequestPlan } from "../api/mutations";
import { isUnderWay, useScenarioPlans } from "../api/queries";
import type { Method, PlanJob, PlanOptions } from "../api/types";
import { ErrorAlert, Quiet } from "../app/notices";
import { href } from "../app/route";
import { minutes, money, percent, power, sentence } from "../format";
import { METHODS } from "./methods";

const butForMethod = (options: PlanOptions) => JSON.stringify({ ...options, method: null });

/** The same faults and options under each method, side by side. */
export function MethodComparison({ job }: { job: PlanJob }) {
  const { data, error } = useScenarioPlans(job.scenario_id);
  const request = useRequestPlan(job.scenario_id);
  const alike = [job, ...(data?.items ?? [])].filter(
    ({ options, status }) =>
      status !== "cancelled" && butForMethod(options) === butForMethod(job.options),
  );
  const methods = Object.keys(METHODS) as Method[];
  const latest = (method: Method) => alike.find(({ options }) => options.method === method);
  const ask = (method: Method) => request.mutate({ ...job.options, method });
  const quick = methods.filter((method) => method !== "exact" && !latest(method));

  function row(method: Method) {
    const made = latest(method);
    const total = made?.summary;
    return (
      <Table.Tr key={method} fw={made === job ? 700 : undefined}>
        <Table.Td>
          {made && made !== job ? (
            <Anchor inherit href={href({ plan: made.id })}>
              {METHODS[method]}
            </Anchor>
          ) : (
            METHODS[method]
          )}
        </Table.Td>
        {total ? (
          [
            money(total.outage_cost),
            money(total.risk),
            power(total.dark_mw),
            total.switchings,
            minutes(total.finished_min),
          ].map((figure, column) => (
            <Table.Td key={column} className="number">
              {figure}
            </Table.Td>
          ))
        ) : (
          <Table.Td colSpan={5} ta="right" c="dimmed">
            {made &&
              (isUnderWay(made)
                ? `${sentence(made.status)}, ${percent(made.progress)}`
                : made.error?.detail)}
            {!made && (
              <GuardedButton
                needs="study"
                size="compact-xs"
                variant="default"
                aria-label={`Run: ${METHODS[method]}`}
                onClick={() => ask(method)}
              >
                Run
              </GuardedButton>
            )}
          </Table.Td>
        )}
      </Table.Tr>
    );
  }
  return (
    <Stack gap="xs" align="start" className="part">
      <Quiet>The same faults, planned in other ways. The one in bold is on screen.</Quiet>
      <Table aria-label="Methods">
        <Table.Thead>
          <Table.Tr>
            <Table.Th miw={96}>Method</Table.Th>
            {["Cost", "Risk", "Dark", "Switchings", "Min"].map((name) => (
              <Table.Th key={name} className="number">
                {name}
              </Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>{methods.map(row)}</Table.Tbody>
      </Table>
      {data && quick.length > 1 && (
        <GuardedButton
          needs="study"
          variant="default"
          size="xs"
          loading={request.isPending}
          onClick={() => quick.forEach(ask)}
        >
          Run all but the exact one
        </GuardedButton>
      )}
      <ErrorAlert title="The methods could not be compared" error={error ?? request.error} />
    </Stack>
  );
}
