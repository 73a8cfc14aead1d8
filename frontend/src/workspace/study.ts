/** The faults under study, and asking for their plan. Both live in the address. */
import { useRequestPlan } from "../api/mutations";
import type { PlanDetail, PlanOptions } from "../api/types";
import { navigate } from "../app/route";
import type { Device } from "../network/devices";

export interface Faults {
  faults: string[];
  busFaults: string[];
}

export const faultsOf = (options: PlanOptions): Faults => ({
  faults: options.faults,
  busFaults: options.bus_faults,
});

/** The finished plan, or while the job runs, its best so far. */
export const planOf = (job?: PlanDetail) => job?.plan ?? job?.provisional ?? undefined;

export function useStudy(scenario: string, present: Faults, options?: PlanOptions) {
  const request = useRequestPlan(scenario);
  const listOf = (table: Device["table"]) => (table === "buses" ? "busFaults" : "faults");
  const has = (table: Device["table"], id: string) => present[listOf(table)].includes(id);
  function toggled(table: Device["table"], id: string): Faults {
    const others = present[listOf(table)].filter((fault) => fault !== id);
    return { ...present, [listOf(table)]: has(table, id) ? others : [...others, id] };
  }
  return {
    ...present,
    request,
    has,
    toggled,
    // A plan holds only for the faults that it was made for, so it leaves the screen with them.
    toggle: (table: Device["table"], id: string) => navigate({ scenario, ...toggled(table, id) }),
    plan: (wanted: Faults, changes: Partial<PlanOptions> = {}) =>
      request.mutate(
        { ...options, ...changes, faults: wanted.faults, bus_faults: wanted.busFaults },
        { onSuccess: ({ id }) => navigate({ scenario, plan: id, ...wanted }) },
      ),
  };
}

export type Study = ReturnType<typeof useStudy>;
