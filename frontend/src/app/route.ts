/** What is on screen lives in the address, so that Back, reload and links all work. */
import { useMemo, useSyncExternalStore } from "react";
import { adoptLinkToken } from "../api/session";

export interface Route {
  incident?: string;
  scenario?: string;
  /** A plan names its own scenario and faults. */
  plan?: string;
  faults?: string[];
  busFaults?: string[];
  /** Of a scenario. Without one, it is being planned. */
  view?: "edit" | "scan";
}

export function href({ incident, scenario, plan, faults = [], busFaults = [], view }: Route) {
  const fields = new URLSearchParams();
  if (incident) fields.set("incident", incident);
  if (scenario) fields.set("scenario", scenario);
  if (plan) fields.set("plan", plan);
  faults.forEach((fault) => fields.append("fault", fault));
  busFaults.forEach((bus) => fields.append("bus_fault", bus));
  if (view) fields.set("view", view);
  return `#${fields.toString()}`;
}

export function navigate(route: Route) {
  location.hash = href(route);
}

function subscribe(changed: () => void) {
  const listener = () => {
    adoptLinkToken();
    changed();
  };
  addEventListener("hashchange", listener);
  return () => removeEventListener("hashchange", listener);
}

export function useRoute(): Route {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => {
    const fields = new URLSearchParams(hash.slice(1));
    return {
      incident: fields.get("incident") ?? undefined,
      scenario: fields.get("scenario") ?? undefined,
      plan: fields.get("plan") ?? undefined,
      faults: [...new Set(fields.getAll("fault"))],
      busFaults: [...new Set(fields.getAll("bus_fault"))],
      view: (["edit", "scan"] as const).find((view) => view === fields.get("view")),
    };
  }, [hash]);
}
