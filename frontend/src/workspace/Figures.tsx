import { Text } from "@mantine/core";
import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { NetworkState, Plan } from "../api/types";
import { counted, minutes, power, sum } from "../format";
import { darkMw } from "../network/devices";

/** What is dark, and what the plan does about it. */
export function Figures(props: { now?: NetworkState; plan?: Plan; provisional: boolean }) {
  const { now, plan, provisional } = props;
  const customers = (count: number) => (count ? counted(count, "customer") : "");
  const total = plan?.summary;
  return (
    <dl className="figures" aria-label="Figures">
      <Figure
        name="Dark now"
        value={now && power(darkMw(now))}
        note={now && (customers(total?.lost_customers ?? 0) || `of ${power(now.demand_mw)}`)}
        alarm={darkMw(now) > 0}
      />
      <Figure
        name={provisional ? "Provisional plan restores" : "Plan restores"}
        value={total && power(total.restored_mw)}
        note={total && customers(total.restored_customers)}
      />
      <Figure
        name="Stays dark"
        value={total && power(total.dark_mw)}
        note={plan && customers(sum(plan.dark.map((load) => load.customers)))}
        alarm={!!plan?.dark.length}
      />
      <Figure
        name="Done in"
        value={total && `${minutes(total.finished_min)} min`}
        note={plan && counted(plan.operations.length, "step")}
      />
    </dl>
  );
}

export function Figure(props: { name: string; value?: string; note?: ReactNode; alarm?: boolean }) {
  return (
    <div>
      <Text component="dt" size="xs" c="dimmed">
        {props.name}
      </Text>
      <dd>
        <span className="figure" data-alarm={props.alarm ? true : undefined}>
          {props.alarm && <TriangleAlert size={16} />} {props.value ?? "–"}
        </span>{" "}
        <Text span size="xs" c="dimmed" className="number">
          {props.note}
        </Text>
      </dd>
    </div>
  );
}
