import { memo } from "react";
import type { SupplyPoint } from "../api/types";
import { OrderCharts } from "../plan/OrderCharts";
import { TimeSlider } from "../plan/TimeSlider";
import type { Desk } from "./desk";
import type { Order, OrderStep, Report } from "./types";

interface Props extends Pick<Desk, "network" | "clock"> {
  order: Order | null;
  totalMw: number;
  totalCustomers: number;
  report?: Report;
  now: number;
  previewed?: number;
  chosen?: string;
  onPreview: (minute: number) => void;
  onChoose: (step?: OrderStep) => void;
}

/** The order against what has really happened, with the slider that previews any moment. */
export const IncidentCharts = memo(function IncidentCharts(props: Props) {
  const { network, clock, order, report, now, previewed, chosen, onPreview, onChoose } = props;
  const { steps = [], curve = [], supply = [], crews } = order ?? {};
  const ends = steps
    .filter(({ status }) => status !== "cancelled")
    .map((s) => s.ended_min ?? s.end);
  const until = Math.max(now, report?.minute ?? 0, ...ends);
  const first = report?.curve[0] ?? curve[0];
  const lost = {
    mw: first ? props.totalMw - first.served_mw : 0,
    customers: first ? props.totalCustomers - first.served_customers : 0,
  };
  return (
    <OrderCharts
      network={network}
      steps={steps}
      planned={curve}
      actual={report?.curve}
      now={report?.minute}
      supply={report ? supplySoFar(report, supply) : supply}
      sheets={crews}
      lost={lost}
      until={until}
      minute={previewed ?? report?.minute}
      clock={clock}
      chosen={steps.findIndex(({ id }) => id === chosen) + 1}
      onChoose={(number) => onChoose(steps[number - 1])}
    >
      <TimeSlider
        to={until}
        now={now}
        minute={previewed}
        ticks={ends}
        clock={clock}
        onChange={onPreview}
      />
    </OrderCharts>
  );
});

/** What was delivered and used until now, and from then on what the order expects. */
function supplySoFar({ infeeds, minute: now }: Report, planned: SupplyPoint[]): SupplyPoint[] {
  const at = (curve: number[][], minute: number) =>
    curve.findLast(([from = 0]) => from <= minute)?.[1] ?? 0;
  return infeeds.flatMap(({ infeed, delivery_mw, demand_mw }) => {
    const changes = [...new Set([...delivery_mw, ...demand_mw].map(([from = 0]) => from))];
    const past = changes
      .sort((a, b) => a - b)
      .map((minute) => ({
        minute,
        infeed,
        delivery_mw: at(delivery_mw, minute),
        drawn_mw: at(demand_mw, minute),
      }));
    return [...past, ...planned.filter((point) => point.infeed === infeed && point.minute > now)];
  });
}
