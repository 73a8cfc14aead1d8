import { Anchor } from "@mantine/core";
import { counted, percent, power, sum } from "../format";
import { darkMw, taggedRepairs } from "../network/devices";
import { Figure } from "../workspace/Figures";
import { useDesk } from "./desk";

/** What is dark, when it comes back, and whether anything is unsafe. */
export function IncidentFigures({ onSafety }: { onSafety: () => void }) {
  const { view, state, clock } = useDesk();
  const { order, breaches, alarms, holds } = view;
  const tags = [...view.tags, ...taggedRepairs(state)];
  const customers = (count: number) => (view.total_customers ? counted(count, "customer") : "");
  const steps = order?.steps.filter(({ status }) => status !== "cancelled") ?? [];
  const left = steps.filter(({ status }) => status === "planned" || status === "under_way");
  const standing = [
    alarms.length > 0 && counted(alarms.length, "alarm"),
    tags.length > 0 && counted(tags.length, "tag"),
    holds.length > 0 && counted(holds.length, "hold"),
  ].filter(Boolean);
  return (
    <dl className="figures" aria-label="Figures">
      <Figure
        name="Dark now"
        value={power(darkMw(state))}
        note={
          customers(view.total_customers - view.served_customers) ||
          percent(darkMw(state) / (state.demand_mw || 1))
        }
        alarm={darkMw(state) > 0}
      />
      <Figure
        name="Stays dark"
        value={order ? power(order.summary.dark_mw) : undefined}
        note={order ? customers(sum(order.dark.map((load) => load.customers))) : ""}
        alarm={!!order?.dark.length}
      />
      <Figure
        name="Order ends"
        value={left.length ? clock(Math.max(...left.map(({ end }) => end))) : undefined}
        note={order ? `${counted(left.length, "step")} left` : ""}
      />
      <Figure
        name="Limits and rules"
        value={breaches.length ? `${breaches.length} broken` : "All kept"}
        alarm={breaches.length > 0}
        note={
          standing.length > 0 && (
            <Anchor component="button" inherit onClick={onSafety}>
              {standing.join(", ")}
            </Anchor>
          )
        }
      />
    </dl>
  );
}
