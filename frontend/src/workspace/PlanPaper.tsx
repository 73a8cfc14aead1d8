import { Button, Group } from "@mantine/core";
import { Printer } from "lucide-react";
import { useState } from "react";
import { readOrderCsv, useOutageState, usePlanState } from "../api/queries";
import type { CrewSheet, Diagram, Plan, PlanJob } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { clockTime, power } from "../format";
import type { Network } from "../network/devices";
import { CrewPages } from "../paper/CrewPages";
import { CsvButton } from "../paper/CsvButton";
import { OrderSheet } from "../paper/OrderSheet";
import { PrintPreview } from "../paper/PrintPreview";

export interface PaperProps {
  name: string;
  job: PlanJob;
  plan: Plan;
  network: Network;
  diagram: Diagram;
}
type Props = PaperProps & { switchBack: boolean };

/** A plan's order, or its switch-back order, to print or to save. */
export function PlanPaper(props: Props) {
  const { job, switchBack } = props;
  const [open, setOpen] = useState(false);
  return (
    <Group gap={6}>
      <Button
        size="compact-sm"
        variant="default"
        leftSection={<Printer size={14} />}
        onClick={() => setOpen(true)}
      >
        Print
      </Button>
      <CsvButton
        filename={switchBack ? "switch-back-order.csv" : "switching-order.csv"}
        read={() => readOrderCsv(job.id, { switch_back: switchBack })}
      />
      {open && (
        <PrintPreview title="Print preview" onClose={() => setOpen(false)}>
          <Sheet {...props} />
        </PrintPreview>
      )}
    </Group>
  );
}

const stampOf = (job: PlanJob): [string, string][] => [
  ["Made", clockTime(job.finished_at ?? job.created_at)],
  ["Reference", job.id.slice(0, 8)],
];

export function PrintedCrews(props: PaperProps & { sheets: CrewSheet[] }) {
  const { name, job, plan, network, diagram, sheets } = props;
  const { faults, bus_faults } = job.options;
  const { data: state, error } = useOutageState(job.scenario_id, faults, bus_faults);
  if (error) return <ErrorAlert title="The diagram could not be drawn" error={error} />;
  if (!state) return <Waiting />;
  return (
    <CrewPages
      facts={[["Network", name], ...stampOf(job)]}
      steps={plan.operations}
      tripped={plan.tripped}
      {...{ sheets, network, diagram, state }}
    />
  );
}

function Sheet({ name, job, plan, network, diagram, switchBack }: Props) {
  const { faults, bus_faults } = job.options;
  const before = useOutageState(job.scenario_id, faults, bus_faults);
  const after = usePlanState(job.id, switchBack ? plan.summary.finished_min : undefined);
  const { data: state, error } = switchBack ? after : before;
  if (error) return <ErrorAlert title="The diagram could not be drawn" error={error} />;
  if (!state) return <Waiting />;
  const faulted = [...plan.outage.branches, ...plan.outage.buses.map((bus) => `bus ${bus}`)];
  const facts: [string, string][] = [
    ["Network", name],
    ["Faults placed", faulted.join(", ") || "None"],
    ["Tripped", plan.tripped.join(", ") || "Nothing"],
    switchBack
      ? ["Begin only after", "the whole switching order is done"]
      : ["Restores", `${power(plan.summary.restored_mw)} of ${power(plan.summary.lost_mw)}`],
    ["Stays dark", power(plan.summary.dark_mw)],
    ...stampOf(job),
  ];
  return (
    <OrderSheet
      title={switchBack ? "Switch-back order" : "Switching order"}
      steps={switchBack ? plan.switch_back : plan.operations}
      warnings={plan.warnings}
      tripped={plan.tripped}
      {...{ facts, network, diagram, state }}
    />
  );
}
