/** Everything that the dashboard reads from the service. */
import { keepPreviousData, QueryClient, skipToken, useQuery } from "@tanstack/react-query";
import { answer, api, ApiError, isPassing } from "./client";
import type { OrderTable, PlanJob } from "./types";

export const SCENARIOS_PER_PAGE = 8;
const POLL_MS = 300;
const LIST_POLL_MS = 1000;
const FIRST_RETRY_MS = 500;
const SLOWEST_RETRY_MS = 3000;
const NEVER_CHANGES = { staleTime: Infinity };

/** Spread out, so that the screens of a control room do not all come back at once. */
export function retryDelayMs(failures: number, error: unknown) {
  const askedMs = error instanceof ApiError ? error.retryAfterS * 1000 : 0;
  const backedOffMs = Math.min(FIRST_RETRY_MS * 2 ** failures, SLOWEST_RETRY_MS);
  return Math.max(askedMs, backedOffMs) * (1 + Math.random() / 4);
}

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      // Reading goes on until the service is back, or the session is.
      retry: (_, error) => isPassing(error) || (error instanceof ApiError && error.status === 401),
      retryDelay: retryDelayMs,
      // A control room has no internet, which the browser takes for being offline.
      networkMode: "always",
    },
    mutations: { networkMode: "always" },
  },
});

export const byId = (id: string) => ({ params: { path: { id } } });
export const isUnderWay = (job?: PlanJob) => job?.status === "queued" || job?.status === "running";

export const useExamples = () =>
  useQuery({
    queryKey: ["examples"],
    queryFn: () => answer(api.GET("/api/v1/examples")),
    ...NEVER_CHANGES,
  });

export function useScenarios(page: number) {
  const query = { limit: SCENARIOS_PER_PAGE, offset: (page - 1) * SCENARIOS_PER_PAGE };
  return useQuery({
    queryKey: ["scenarios", page],
    queryFn: () => answer(api.GET("/api/v1/scenarios", { params: { query } })),
    placeholderData: keepPreviousData,
  });
}

export const useScenario = (id: string) =>
  useQuery({
    queryKey: ["scenario", id],
    queryFn: () => answer(api.GET("/api/v1/scenarios/{id}", byId(id))),
    ...NEVER_CHANGES,
  });

export const useDiagram = (id: string) =>
  useQuery({
    queryKey: ["scenario", id, "diagram"],
    queryFn: () => answer(api.GET("/api/v1/scenarios/{id}/diagram", byId(id))),
    ...NEVER_CHANGES,
  });

export function useOutageState(id: string, fault: string[], bus_fault: string[]) {
  const params = { path: { id }, query: { fault, bus_fault } };
  return useQuery({
    queryKey: ["scenario", id, "state", params.query],
    queryFn: () => answer(api.GET("/api/v1/scenarios/{id}/state", { params })),
    placeholderData: keepPreviousData,
    ...NEVER_CHANGES,
  });
}

export const useScenarioPlans = (id: string) =>
  useQuery({
    queryKey: ["plans", id],
    queryFn: () => answer(api.GET("/api/v1/scenarios/{id}/plans", byId(id))),
    refetchInterval: ({ state }) => !!state.data?.items.some(isUnderWay) && LIST_POLL_MS,
  });

export const usePlan = (id: string | undefined) =>
  useQuery({
    queryKey: ["plan", id],
    queryFn: id ? () => answer(api.GET("/api/v1/plans/{id}", byId(id))) : skipToken,
    refetchInterval: ({ state }) => isUnderWay(state.data) && POLL_MS,
    ...NEVER_CHANGES,
  });

export function usePlanState(id: string | undefined, minute: number | undefined) {
  const read = (id: string) =>
    answer(api.GET("/api/v1/plans/{id}/state", { params: { path: { id }, query: { minute } } }));
  return useQuery({
    queryKey: ["plan", id, "state", minute],
    queryFn: id && minute !== undefined ? () => read(id) : skipToken,
    placeholderData: keepPreviousData,
    ...NEVER_CHANGES,
  });
}

export const useAnalysis = (id: string | undefined) =>
  useQuery({
    queryKey: ["plan", id, "analysis"],
    queryFn: id ? () => answer(api.GET("/api/v1/plans/{id}/analysis", byId(id))) : skipToken,
    ...NEVER_CHANGES,
  });

export const useScenarioScans = (id: string) =>
  useQuery({
    queryKey: ["scans", id],
    queryFn: () => answer(api.GET("/api/v1/scenarios/{id}/scans", byId(id))),
    refetchInterval: ({ state }) => !!state.data?.items.some(isUnderWay) && LIST_POLL_MS,
  });

/** Of a scan that is done. */
export const useScan = (id: string | undefined) =>
  useQuery({
    queryKey: ["scan", id],
    queryFn: id ? () => answer(api.GET("/api/v1/scans/{id}", byId(id))) : skipToken,
    ...NEVER_CHANGES,
  });

export function readOrderCsv(id: string, query: { switch_back?: boolean; table?: OrderTable }) {
  const params = { path: { id }, query };
  return answer(api.GET("/api/v1/plans/{id}/order.csv", { params, parseAs: "blob" }));
}

export const readScanCsv = (id: string) =>
  answer(api.GET("/api/v1/scans/{id}/faults.csv", { ...byId(id), parseAs: "blob" }));
