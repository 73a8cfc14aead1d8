import "../workspace/workspace.css";
import "./incident.css";
import { Anchor, Container, Stack } from "@mantine/core";
import { useTimeout } from "@mantine/hooks";
import { useEffect, useMemo, useState } from "react";
import type { Case, NetworkState } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { href } from "../app/route";
import { Shell } from "../app/Shell";
import { DownloadButton } from "../files/DownloadButton";
import { useSteady } from "../app/steady";
import { indexNetwork, type Sites, sitesOf } from "../network/devices";
import { IncidentDesk } from "./IncidentDesk";
import { useCase, useDiagram, useIncident, usePresentState } from "./queries";
import { useLink } from "./stream";
import { useNow } from "./time";
import type { Incident } from "./types";

/** How long the picture may lag behind the order before it counts as out of date. */
const LAG_MS = 5000;

/** Loads the incident that the address names, and keeps up with it. */
export default function IncidentPage({ id }: { id: string }) {
  const { data: view, error } = useIncident(id);
  const title = view && `${view.training ? "Training: " : ""}${view.name || "Unnamed incident"}`;
  return (
    <Shell
      title={title}
      actions={
        view && (
          <DownloadButton subjects={{ "As it stands now": { of: "incidents", id: view.id } }} />
        )
      }
    >
      {view ? <Followed view={view} /> : <NotLoaded error={error} />}
    </Shell>
  );
}

function Followed({ view }: { view: Incident }) {
  const link = useLink(view.id);
  const minute = useNow(view, 1);
  const { data: tables, error, refetch } = useCase(view.id);
  const diagram = useDiagram(view.id);
  const { present, current } = usePresentState(view, minute);
  const lagging = useLag(present.isPlaceholderData, present.dataUpdatedAt);

  // The last picture stays, marked as old, when the next cannot be had.
  const [state, setState] = useState(present.data);
  if (present.data && present.data !== state) setState(present.data);

  const network = useNetwork(view, tables, state);

  // A mobile generator adds a row to the case, and a rewind or a correction takes it away.
  const sources = state?.sources.length;
  const outgrown =
    !!network && !!state && sources !== network.infeeds.length + network.units.length;
  useEffect(() => {
    if (outgrown) void refetch();
  }, [outgrown, sources, refetch]);
  // So does a repair, which is still to be named once it is finished.
  const unknown = view.repairs.find(
    ({ id }) => tables && !tables.repairs?.some((r) => r.id === id),
  )?.id;
  useEffect(() => {
    if (unknown) void refetch();
  }, [unknown, refetch]);

  if (!network || !diagram.data || !state) {
    return <NotLoaded error={error ?? diagram.error ?? present.error} />;
  }
  const stale = link.status === "live" && (lagging || !!present.error);
  return (
    <IncidentDesk
      view={view}
      network={network}
      diagram={diagram.data}
      state={state}
      current={current}
      minute={minute}
      link={stale ? { status: "stale" } : link}
    />
  );
}

/** The case, with its crews, repairs and mobile generators as they now stand. */
function useNetwork(view: Incident, tables?: Case, state?: NetworkState) {
  const connected = state?.sources.flatMap(({ id, bus }): Sites => (bus ? [[id, bus]] : [])) ?? [];
  const sites = [...sitesOf(view.order?.steps), ...connected];
  const field = useSteady({ crews: view.crews, repairs: view.repairs, sites });
  return useMemo(() => {
    if (!tables) return undefined;
    // Finished repairs are still named by the steps that are done.
    const all = [...(tables.repairs ?? []), ...field.repairs];
    const repairs = [...new Map(all.map((repair) => [repair.id, repair])).values()];
    return indexNetwork({ ...tables, crews: field.crews, repairs }, field.sites);
  }, [tables, field]);
}

/** Whether an answer has been awaited for too long. */
function useLag(waiting: boolean, answeredAt: number) {
  const [lagging, setLagging] = useState(false);
  const { start, clear } = useTimeout(() => setLagging(true), LAG_MS);
  if (lagging && !waiting) setLagging(false);
  useEffect(() => {
    if (waiting) start();
    return clear;
  }, [waiting, answeredAt, start, clear]);
  return lagging;
}

function NotLoaded({ error }: { error: Error | null }) {
  if (!error) return <Waiting />;
  return (
    <Container size="sm" py="xl">
      <Stack>
        <ErrorAlert title="This incident could not be opened" error={error} />
        <Anchor href={href({})}>Go to the start page</Anchor>
      </Stack>
    </Container>
  );
}
