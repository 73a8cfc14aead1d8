import { Anchor, Badge, Stack, Table, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { useAnalysis } from "../api/queries";
import type { Analysis, Partitioning, Plan } from "../api/types";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { counted, minutes, money, power, sentence } from "../format";
import type { Device, Network } from "../network/devices";
import { PlanCosts } from "../plan/PlanCosts";
import { SchemeTable } from "./SchemeTable";

interface Lighting {
  network: Network;
  onLight: (devices: Device[]) => void;
}

export function WhyThisPlan({ id, plan, ...lighting }: Lighting & { id: string; plan: Plan }) {
  const { data, error } = useAnalysis(id);
  if (error) return <ErrorAlert title="The analysis could not be loaded" error={error} />;
  if (!data) return <Waiting />;
  return (
    <Stack gap="lg">
      <PlanCosts plan={plan} />
      <UpperLayer data={data} {...lighting} />
      {data.scheme_tables.map(({ partition, schemes }) => (
        <Part
          key={partition}
          title={`Schemes of partition ${partition + 1}`}
          about="Ranked alternatives. Open one to see what could follow it."
        >
          {schemes.length ? <SchemeTable schemes={schemes} {...lighting} /> : <Quiet>None.</Quiet>}
        </Part>
      ))}
    </Stack>
  );
}

export function UpperLayer({ data, ...lighting }: Lighting & { data: Analysis }) {
  const kept = data.partitionings.find(({ candidate }) => candidate.number === data.chosen);
  return (
    <>
      <Part title="Candidates" about="Live load that could be moved first, to make room.">
        <Candidates partitionings={data.partitionings} chosen={data.chosen} />
      </Part>
      <Part title="Partitions" about="What each source is to restore.">
        {kept?.partitions.length ? <Partitions kept={kept} {...lighting} /> : <Quiet>None.</Quiet>}
      </Part>
      <Part title="Boundary pairs" about="Switches between two partitions.">
        {kept?.boundary_pairs.length ? <Pairs kept={kept} {...lighting} /> : <Quiet>None.</Quiet>}
      </Part>
    </>
  );
}

function Part({ title, about, children }: { title: string; about: string; children: ReactNode }) {
  return (
    <section aria-label={title} className="part">
      <Title order={2} size="sm">
        {title}
      </Title>
      <Quiet>{about}</Quiet>
      {children}
    </section>
  );
}

function Candidates({ partitionings, chosen }: { partitionings: Partitioning[]; chosen: number }) {
  const body = partitionings.map(({ candidate: { number, transfers }, estimated_income }) => [
    <span className="number">
      {number + 1}{" "}
      {number === chosen && (
        <Badge size="xs" radius="sm">
          kept
        </Badge>
      )}
    </span>,
    transfers.length === 0
      ? "None"
      : transfers.map(({ kind, mw, from_leader, to_leader, close, open }, position) => (
          <div key={position}>
            {sentence(kind)}, {power(mw)} from {from_leader} to {to_leader}: close{" "}
            {close.join(", ")}, open {open}
          </div>
        )),
    money(estimated_income),
  ]);
  return <Table className="ends-in-number" data={{ head: ["No.", "Transfers", "Income"], body }} />;
}

function Partitions({ kept, network, onLight }: Lighting & { kept: Partitioning }) {
  const body = kept.partitions.map(({ number, leader, buses, estimated_income }) => [
    number + 1,
    leader,
    <Anchor
      component="button"
      inherit
      onClick={() => onLight(buses.flatMap((bus) => network.bus(bus) ?? []))}
    >
      {counted(buses.length, "bus", "buses")}
    </Anchor>,
    money(estimated_income),
  ]);
  const head = ["No.", "Led by", "Covers", "Income"];
  return <Table className="ends-in-number" data={{ head, body }} />;
}

function Pairs({ kept, network, onLight }: Lighting & { kept: Partitioning }) {
  const body = kept.boundary_pairs.map(({ branch, partitions, may_join, join_min, detail }) => [
    <Anchor
      component="button"
      inherit
      className="number"
      onClick={() => onLight([network.branch(branch) ?? []].flat())}
    >
      {branch}
    </Anchor>,
    partitions.map((number) => number + 1).join(" and "),
    <>
      <b>
        {join_min != null && `Join at minute ${minutes(join_min)}.`}
        {join_min == null && (may_join ? "May join." : "Stay apart.")}
      </b>{" "}
      {sentence(detail)}
    </>,
  ]);
  return <Table data={{ head: ["Switch", "Between", "Verdict"], body }} />;
}
