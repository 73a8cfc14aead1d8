import { ActionIcon, Menu, Text } from "@mantine/core";
import { History } from "lucide-react";
import { useScenarioPlans } from "../api/queries";
import { href } from "../app/route";
import { clockTime, money, some } from "../format";
import { METHODS } from "./methods";
import { faultsOf } from "./study";

export function EarlierPlans({ scenarioId }: { scenarioId: string }) {
  const { data, refetch } = useScenarioPlans(scenarioId);
  return (
    <Menu position="bottom-end" width={340} shadow="md" onOpen={() => void refetch()}>
      <Menu.Target>
        <ActionIcon variant="default" size={36} aria-label="Earlier plans" title="Earlier plans">
          <History size={16} />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown mah={400} style={{ overflowY: "auto" }}>
        <Menu.Label>{data?.total ? "Earlier plans" : "No plans yet"}</Menu.Label>
        {data?.items.map(({ id, options, status, summary, created_at }) => (
          <Menu.Item
            key={id}
            component="a"
            href={href({ scenario: scenarioId, plan: id, ...faultsOf(options) })}
          >
            {some([...options.faults, ...options.bus_faults], 3) || "No added fault"} ·{" "}
            {METHODS[options.method]}
            <Text size="xs" c="dimmed">
              {clockTime(created_at)} · {summary ? `cost ${money(summary.outage_cost)}` : status}
            </Text>
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
