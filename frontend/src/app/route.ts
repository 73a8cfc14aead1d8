/** What is on screen lives in the address, so that Back, reload and links all work. */
import { useMemo, useSyncExternalStore } from "react";

const ADMIN_VIEWS = ["users", "tokens", "audit"] as const;
export type AdminView = (typeof ADMIN_VIEWS)[number];

export interface Route {
  /** The one-time code that makes the first administrator. No link here passes it on. */
  firstRun?: string;
  admin?: AdminView;
  incident?: string;
  scenario?: string;
  /** A plan names its own scenario and faults. */
  plan?: string;
  faults?: string[];
  busFaults?: string[];
  /** Of a scenario. Without one, it is being planned. */
  view?: "edit" | "scan";
}

export function href(route: Route) {
  const { admin, incident, scenario, plan, faults = [], busFaults = [], view } = route;
  const fields = new URLSearchParams();
  if (admin) fields.set("admin", admin);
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

export function dropFirstRunCode() {
  const fields = new URLSearchParams(location.hash.slice(1));
  fields.delete("first-run");
  location.replace(`#${fields.toString()}`);
}

function subscribe(changed: () => void) {
  addEventListener("hashchange", changed);
  return () => removeEventListener("hashchange", changed);
}

export function useRoute(): Route {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => {
    const fields = new URLSearchParams(hash.slice(1));
    return {
      firstRun: fields.get("first-run") ?? undefined,
      admin: ADMIN_VIEWS.find((view) => view === fields.get("admin")),
      incident: fields.get("incident") ?? undefined,
      scenario: fields.get("scenario") ?? undefined,
      plan: fields.get("plan") ?? undefined,
      faults: [...new Set(fields.getAll("fault"))],
      busFaults: [...new Set(fields.getAll("bus_fault"))],
      view: (["edit", "scan"] as const).find((view) => view === fields.get("view")),
    };
  }, [hash]);
}
