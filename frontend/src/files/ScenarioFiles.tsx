import { Button } from "@mantine/core";
import { Sheet } from "lucide-react";
import { useState } from "react";
import { useDenial } from "../access/rights";
import type { PlanDetail, TableKind } from "../api/types";
import { ErrorAlert } from "../app/notices";
import { href } from "../app/route";
import type { Value } from "../editing/fields";
import { some } from "../format";
import { ImportOptionsForm, TABLE_OPTIONS } from "../start/ImportOptionsForm";
import { ImportReportView } from "../start/ImportReportView";
import type { Faults } from "../workspace/study";
import { DialogButton } from "./DialogButton";
import { DownloadButton } from "./DownloadButton";
import { FileDrop } from "./FileDrop";
import { saveTable, type Subject, useLayTables } from "./requests";
import { Templates } from "./Templates";

const TABLES: Record<TableKind, string> = {
  loads: "Loads",
  switches: "Switches",
  faults: "Faults",
  delivery: "Delivery plans",
  crews: "Crews",
  repairs: "Repairs",
};

interface Props {
  id: string;
  faults: Faults;
  job?: PlanDetail;
}

/** Spreadsheets into a scenario, and the scenario out to other tools. */
export function ScenarioFiles({ id, faults, job }: Props) {
  const denial = useDenial("study");
  const { faults: fault, busFaults: bus_fault } = faults;
  const subjects: Record<string, Subject> = {};
  if (job?.plan) subjects["At a minute of the plan"] = { of: "plans", id: job.id };
  if (fault.length + bus_fault.length > 0) {
    subjects["Once the faults have tripped"] = { of: "scenarios", id, fault, bus_fault };
  }
  subjects["As it is stored"] = { of: "scenarios", id };
  return (
    <>
      <DialogButton
        label="Add tables"
        title="Lay tables over the network"
        icon={<Sheet size={14} />}
        denial={denial}
      >
        <LayTables id={id} faults={faults} />
      </DialogButton>
      <DownloadButton subjects={subjects} />
    </>
  );
}

function LayTables({ id, faults }: Props) {
  const laying = useLayTables(id);
  const [options, setOptions] = useState<Record<string, Value>>({});
  const files = laying.variables?.files;
  const name = some(files?.map((file) => file.name) ?? [], 2);
  return (
    <>
      <FileDrop
        label="Table files"
        title="Drop CSV files or workbooks, or choose them"
        hint="They make a copy; this scenario and its plans stay as they are."
        busy={laying.isPending}
        onFiles={(files) => laying.mutate({ files, options })}
      />
      <Templates
        title="This network's tables, to fill in"
        labels={TABLES}
        save={(kind) => saveTable(id, kind)}
      />
      <ImportOptionsForm
        fields={TABLE_OPTIONS}
        values={options}
        error={laying.error}
        onChange={setOptions}
        again={files && { name, read: () => laying.mutate({ files, options }) }}
      />
      <ErrorAlert title="Nothing was changed" error={laying.error} />
      {laying.data && (
        <>
          <Button component="a" href={href({ scenario: laying.data.id, ...faults })}>
            Open the copy
          </Button>
          <ImportReportView report={laying.data.report} />
        </>
      )}
    </>
  );
}
