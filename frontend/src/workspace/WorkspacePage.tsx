import "./workspace.css";
import { Anchor, Container, Stack } from "@mantine/core";
import { useMemo } from "react";
import { useDiagram, useOutageState, usePlan, useScenario } from "../api/queries";
import type { PlanDetail } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { href, type Route } from "../app/route";
import { Shell } from "../app/Shell";
import { useSteady } from "../app/steady";
import { Editor } from "../editing/Editor";
import { ScenarioFiles } from "../files/ScenarioFiles";
import { scenarioTitle } from "../format";
import { indexNetwork, sitesOf } from "../network/devices";
import { ScanView } from "../scan/ScanView";
import { type Faults, faultsOf, planOf } from "./study";
import { Workspace } from "./Workspace";

const VIEWS = [
  { view: undefined, label: "Plan" },
  { view: "scan", label: "Weak spots" },
  { view: "edit", label: "Edit" },
] as const;

/** Loads what the address names. */
export default function WorkspacePage({ route }: { route: Route }) {
  const job = usePlan(route.plan);
  const scenarioId = job.data?.scenario_id ?? route.scenario;
  if (!scenarioId || (job.error && !job.data)) return <NotLoaded error={job.error} />;
  const { faults = [], busFaults = [] } = route;
  return (
    <Loaded
      key={scenarioId}
      scenarioId={scenarioId}
      route={route}
      job={job.data}
      jobError={job.error}
      faults={job.data ? faultsOf(job.data.options) : { faults, busFaults }}
    />
  );
}

interface Props {
  scenarioId: string;
  route: Route;
  job?: PlanDetail;
  jobError: Error | null;
  faults: Faults;
}

function Loaded({ scenarioId, route, ...rest }: Props) {
  const { data: scenario, error } = useScenario(scenarioId);
  const diagram = useDiagram(scenarioId);
  // Asked for now, so that the service works it out while the case is being read.
  useOutageState(scenarioId, rest.faults.faults, rest.faults.busFaults);
  const sites = useSteady(sitesOf(planOf(rest.job)?.operations));
  const network = useMemo(() => scenario && indexNetwork(scenario.case, sites), [scenario, sites]);
  if (!scenario || !network || !diagram.data) return <NotLoaded error={error ?? diagram.error} />;
  const drawn = { network, diagram: diagram.data };
  const nav = (
    <nav className="views" aria-label="Views of the scenario">
      {VIEWS.map(({ view, label }) => (
        <a key={label} href={href({ ...route, view })} aria-current={view === route.view && "page"}>
          {label}
        </a>
      ))}
    </nav>
  );
  return (
    <Shell
      title={scenarioTitle(scenario)}
      nav={nav}
      actions={<ScenarioFiles id={scenarioId} faults={rest.faults} job={rest.job} />}
    >
      {!route.view && <Workspace scenario={scenario} {...drawn} {...rest} />}
      {route.view === "scan" && <ScanView scenarioId={scenarioId} {...drawn} />}
      {route.view === "edit" && <Editor scenario={scenario} faults={rest.faults} />}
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
