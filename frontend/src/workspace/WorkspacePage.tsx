import "./workspace.css";
import { Anchor, Container, Stack } from "@mantine/core";
import { useDiagram, usePlan, useScenario } from "../api/queries";
import type { PlanDetail } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { href, type Route } from "../app/route";
import { Shell } from "../app/Shell";
import { scenarioTitle } from "../format";
import { Workspace } from "./Workspace";

/** Loads what the address names. */
export default function WorkspacePage({ route }: { route: Route }) {
  const job = usePlan(route.plan);
  const scenarioId = job.data?.scenario_id ?? route.scenario;
  if (!scenarioId || (job.error && !job.data)) return <NotLoaded error={job.error} />;
  return (
    <Loaded
      key={scenarioId}
      scenarioId={scenarioId}
      job={job.data}
      jobError={job.error}
      faults={job.data?.options.faults ?? route.faults ?? []}
    />
  );
}

interface Props {
  scenarioId: string;
  job?: PlanDetail;
  jobError: Error | null;
  faults: string[];
}

function Loaded({ scenarioId, ...rest }: Props) {
  const scenario = useScenario(scenarioId);
  const diagram = useDiagram(scenarioId);
  if (!scenario.data || !diagram.data) return <NotLoaded error={scenario.error ?? diagram.error} />;
  return (
    <Shell title={scenarioTitle(scenario.data)}>
      <Workspace scenario={scenario.data} diagram={diagram.data} {...rest} />
    </Shell>
  );
}

function NotLoaded({ error }: { error: Error | null }) {
  return (
    <Shell>
      {error ? (
        <Container size="sm" py="xl">
          <Stack>
            <ErrorAlert title="This could not be opened" error={error} />
            <Anchor href={href({})}>Go to the start page</Anchor>
          </Stack>
        </Container>
      ) : (
        <Waiting />
      )}
    </Shell>
  );
}
