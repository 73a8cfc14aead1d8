import { lazy, Suspense, useEffect } from "react";
import { queryClient } from "../api/queries";
import { useSession } from "../api/session";
import { StartPage } from "../start/StartPage";
import { Waiting } from "./notices";
import { useRoute } from "./route";
import { SignIn } from "./SignIn";

// The drawing libraries are most of the download, and the start page needs neither.
const WorkspacePage = lazy(() => import("../workspace/WorkspacePage"));
const IncidentPage = lazy(() => import("../incident/IncidentPage"));

export function App() {
  const route = useRoute();
  const { token } = useSession();
  useEffect(() => {
    if (token === null) queryClient.clear();
  }, [token]);

  if (token === null) return <SignIn />;
  if (!route.scenario && !route.plan && !route.incident) return <StartPage />;
  return (
    <Suspense fallback={<Waiting />}>
      {route.incident ? (
        <IncidentPage key={route.incident} id={route.incident} />
      ) : (
        <WorkspacePage route={route} />
      )}
    </Suspense>
  );
}
