import { Button, Group, Stack, Table } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import { Printer } from "lucide-react";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { minutes, money } from "../format";
import { CsvButton } from "../paper/CsvButton";
import { PrintPreview } from "../paper/PrintPreview";
import { Dialog, Part } from "./controls";
import { useDesk } from "./desk";
import { reportCsv, useWholeReport } from "./queries";
import { factsOf, headed } from "./Sheets";
import type { Report } from "./types";

const TABLES = [
  ["summary", "These figures"],
  ["loads", "Each load's outage"],
  ["acts", "Who did what and when"],
  ["alarms", "Alarms"],
] as const;

const energy = (mwh: number) => `${mwh.toLocaleString("en", { maximumFractionDigits: 3 })} MWh`;

function figuresOf(report: Report): [string, string][] {
  const index = (value: number | null, unit: string) =>
    value === null ? "–" : minutes(value) + unit;
  return [
    ["Energy not served", energy(report.energy_not_served_mwh)],
    ["Cost of the outage", money(report.outage_cost)],
    ["Customer minutes", money(report.customer_minutes)],
    ["SAIDI", index(report.saidi_min, " min")],
    ["SAIFI", index(report.saifi, "")],
    ["CAIDI", index(report.caidi_min, " min")],
    ["Switchings", String(report.switchings)],
    ["Alarms", String(report.alarms.length)],
  ];
}

export function ReportTab({ report: { data, error } }: { report: UseQueryResult<Report> }) {
  const { view, stamp, show } = useDesk();
  if (error) return <ErrorAlert title="The report could not be made" error={error} />;
  if (!data) return <Waiting />;
  const print = (
    <Button
      size="compact-sm"
      variant="default"
      leftSection={<Printer size={14} />}
      onClick={() => show(<WholeReport />)}
    >
      Print the report
    </Button>
  );
  return (
    <Stack>
      <Part title={`Up to ${stamp(data.minute)}`} beside={print}>
        <Table className="ends-in-number" data={{ body: figuresOf(data) }} />
        <Quiet>
          The indices count interruptions of more than five minutes, in this incident alone.
        </Quiet>
      </Part>
      <Part title="Tables">
        {TABLES.map(([table, title]) => (
          <Group key={table} role="group" aria-label={title} justify="space-between" fz="sm" py={3}>
            {title}
            <CsvButton filename={`report-${table}.csv`} read={() => reportCsv(view.id, table)} />
          </Group>
        ))}
      </Part>
    </Stack>
  );
}

function WholeReport() {
  const { data, error } = useWholeReport(useDesk().view.id);
  if (data) return <PrintedReport report={data} />;
  return (
    <Dialog title="Incident report">
      {error ? <ErrorAlert title="The report could not be made" error={error} /> : <Waiting />}
    </Dialog>
  );
}

function PrintedReport({ report }: { report: Report }) {
  const { view, network, stamp, show } = useDesk();
  const back = ({ restored_min, estimated_min, detail }: Report["loads"][number]) => {
    if (restored_min !== null) return stamp(restored_min);
    return estimated_min === null ? `Still off. ${detail}` : `Expected at ${stamp(estimated_min)}`;
  };
  const tables = {
    Alarms: {
      head: ["Time", "Alarm"],
      body: report.alarms.map((one) => [stamp(one.minute), one.message]),
    },
    "Who did what and when": {
      head: ["Time", "Who", "What", "Note"],
      body: report.acts.map(({ minute, who, what, note, corrected }) => [
        stamp(minute),
        who,
        corrected ? `Corrected later: ${what}` : what,
        note,
      ]),
    },
    Loads: {
      head: ["Load", "Customers", "Not served", "Back"],
      body: report.loads.map((one) => [
        network.attached.loads.get(one.load)?.name ?? one.load,
        one.customers,
        energy(one.energy_not_served_mwh),
        back(one),
      ]),
    },
  };
  return (
    <PrintPreview title="Incident report" onClose={() => show()}>
      <h2>{headed(view, "Incident report")}</h2>
      <dl className="facts">
        {[...factsOf(view), ...figuresOf(report)].map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {Object.entries(tables)
        .filter(([, { body }]) => body.length)
        .map(([title, data]) => (
          <div key={title} className="report-table">
            <h3>{title}</h3>
            <Table unstyled aria-label={title} data={data} />
          </div>
        ))}
    </PrintPreview>
  );
}
