import { Center, Container, Stack } from "@mantine/core";
import { lazy, Suspense, useEffect } from "react";
import { Entrance } from "../access/Entrance";
import { SessionContext } from "../access/rights";
import { SessionEnded } from "../access/SignIn";
import { forgetAnswers, useStanding } from "../api/session";
import { StartPage } from "../start/StartPage";
import { ErrorAlert, Retrying, Waiting } from "./notices";
import { dropFirstRunCode, type Route, useRoute } from "./route";

// The drawing libraries are most of the download, and the start page needs neither.
const WorkspacePage = lazy(() => import("../workspace/WorkspacePage"));
const IncidentPage = lazy(() => import("../incident/IncidentPage"));
const AdminPage = lazy(() => import("../admin/AdminPage"));

export function App() {
  const route = useRoute();
  const { data, error } = useStanding();
  const name = data?.session?.name;
  useEffect(() => forgetAnswers, [name]);
  useEffect(() => {
    if (name && route.firstRun) dropFirstRunCode();
  }, [name, route.firstRun]);

  if (!data) return <Connecting error={error} />;
  if (!data.session) return <Entrance code={route.firstRun} unclaimed={data.unclaimed} />;
  return (
    <SessionContext value={data.session} key={name}>
      <Suspense fallback={<Waiting />}>
        <Page route={route} />
      </Suspense>
      {data.ended && <SessionEnded name={data.session.name} />}
    </SessionContext>
  );
}

function Page({ route }: { route: Route }) {
  if (route.admin) return <AdminPage view={route.admin} />;
  if (route.incident) return <IncidentPage key={route.incident} id={route.incident} />;
  return (route.scenario ?? route.plan) ? <WorkspacePage route={route} /> : <StartPage />;
}

function Connecting({ error }: { error: Error | null }) {
  if (error) {
    return (
      <Container size="sm" py="xl">
        <ErrorAlert title="The dashboard could not start" error={error} />
      </Container>
    );
  }
  return (
    <Center h="100%">
      <Stack gap={0}>
        <Waiting />
        <Retrying />
      </Stack>
    </Center>
  );
}
