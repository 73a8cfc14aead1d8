import { Anchor, Button, Group, Stack, Text, Title } from "@mantine/core";
import { useMemo, useState } from "react";
import { GuardedButton } from "../access/GuardedButton";
import { ApiError } from "../api/client";
import { useCancelScan, useRequestScan } from "../api/mutations";
import { isUnderWay, readScanCsv, useOutageState, useScan, useScenarioScans } from "../api/queries";
import type { Diagram, FaultResult } from "../api/types";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { href } from "../app/route";
import { usePalette } from "../app/theme";
import { counted, minutes, power } from "../format";
import type { Device, Network } from "../network/devices";
import { NetworkPanel } from "../network/NetworkPanel";
import { CsvButton } from "../paper/CsvButton";
import { type Column, DataTable } from "../table/DataTable";
import { JobProgress } from "../workspace/JobProgress";
import { leavesDark, weakSpots } from "./weakSpots";

interface Props {
  scenarioId: string;
  network: Network;
  diagram: Diagram;
}

const branchOf = (row: FaultResult) => row.branch;

/** Every single fault, as a map of weak spots and a table. */
export function ScanView({ scenarioId, network, diagram }: Props) {
  const palette = usePalette();
  const [lit, setLit] = useState<Device[]>([]);
  const state = useOutageState(scenarioId, [], []);
  const jobs = useScenarioScans(scenarioId);
  const [request, cancel] = [useRequestScan(scenarioId), useCancelScan(scenarioId)];
  const job = jobs.data?.items[0];
  const done = useScan(job?.status === "done" ? job.id : undefined);
  const rows = done.data?.scan?.faults;
  const overlay = useMemo(
    () => rows && weakSpots(network, rows, palette),
    [network, rows, palette],
  );
  const chosen = lit[0]?.table === "branches" ? network.idOf(lit[0]) : undefined;

  function details(device: Device) {
    const row = device.table === "branches" && rows?.find((r) => r.branch === network.idOf(device));
    if (!row) return null;
    return (
      <>
        <Text size="xs" w="100%" fw={600}>
          {row.error ??
            `A fault here takes off ${power(row.lost_mw ?? 0)}, and ${power(row.dark_mw ?? 0)} stays dark.`}
        </Text>
        <Button
          size="compact-sm"
          component="a"
          href={href({ scenario: scenarioId, faults: [row.branch] })}
        >
          Study this fault
        </Button>
      </>
    );
  }
  return (
    <div className="workspace">
      <div className="picture">
        <ErrorAlert title="The network's state is not known" error={state.error} />
        {state.isPending && <Waiting />}
        {state.data && (
          <NetworkPanel
            {...{ network, diagram, overlay, lit }}
            state={state.data}
            actions={details}
            detailsOfLit
            onLight={setLit}
          />
        )}
      </div>
      <Stack component="aside" aria-label="Scan" p="sm" gap="xs">
        <Title order={2} size="h5">
          Weak spots
        </Title>
        <Quiet>{rows ? verdict(rows) : ABOUT}</Quiet>
        {job && isUnderWay(job) && (
          <JobProgress
            job={job}
            label="Scanning"
            cancelling={cancel.isPending}
            onCancel={() => cancel.mutate(job.id)}
          />
        )}
        {jobs.data && !isUnderWay(job) && job?.status !== "done" && (
          <Group>
            <GuardedButton
              needs="study"
              loading={request.isPending}
              onClick={() => request.mutate()}
            >
              Scan every fault
            </GuardedButton>
            {job?.status === "cancelled" && <Quiet>The last scan was cancelled.</Quiet>}
          </Group>
        )}
        <ErrorAlert title="The scan is not known" error={jobs.error ?? done.error} />
        <ErrorAlert
          title="No scan was made"
          error={request.error ?? (job?.error ? new ApiError(job.error, null) : null)}
        />
        {job && rows && (
          <DataTable
            label="Faults"
            rows={rows}
            columns={columnsOf((id) => setLit([network.branch(id) ?? []].flat()))}
            keyOf={branchOf}
            textOf={branchOf}
            firstSort="Stays dark"
            isChosen={(row) => row.branch === chosen}
            toolbar={() => (
              <CsvButton filename="single-faults.csv" read={() => readScanCsv(job.id)} />
            )}
          />
        )}
      </Stack>
    </div>
  );
}

const ABOUT =
  "A scan plans the restoration for a fault on each closed branch in turn, and shows where load " +
  "would stay dark. A large network takes long; you can leave this page and plan meanwhile.";

function verdict(rows: FaultResult[]) {
  const failed = rows.filter((row) => row.error).length;
  const weak = rows.filter(leavesDark).length;
  const rest = failed ? ` ${counted(failed, "fault")} could not be planned.` : "";
  return `Load stays dark after ${weak.toLocaleString("en")} of ${counted(rows.length, "fault")}.${rest}`;
}

function columnsOf(light: (branch: string) => void): Column<FaultResult>[] {
  type Figure = "lost_mw" | "dark_mw" | "switchings" | "finished_min";
  const figure = (label: string, field: Figure, words: (value: number) => string) => ({
    label,
    numeric: true,
    cell: ({ [field]: value }: FaultResult) => (value == null ? "–" : words(value)),
    // What could not be planned is the worst of all.
    sortBy: (row: FaultResult) => row[field] ?? Infinity,
  });
  const name = ({ branch, error }: FaultResult) => (
    <>
      <Anchor component="button" inherit ta="left" onClick={() => light(branch)}>
        {branch}
      </Anchor>
      {error && (
        <Text size="xs" c="var(--fault)">
          Not planned: {error}
        </Text>
      )}
    </>
  );
  return [
    { label: "Fault on", cell: name, sortBy: branchOf },
    figure("Lost", "lost_mw", power),
    figure("Stays dark", "dark_mw", power),
    figure("Switchings", "switchings", String),
    figure("Minutes", "finished_min", minutes),
  ];
}
