/** What is read about an incident. The stream says when to read again. */
import { keepPreviousData, skipToken, useQuery } from "@tanstack/react-query";
import { answer, api } from "../api/client";
import { byId, queryClient } from "../api/queries";
import type { Case, OrderTable } from "../api/types";
import { usePacedKey } from "./pace";
import type { Incident, OwnStep } from "./types";

export const LINES_PER_PAGE = 40;
export const INCIDENTS_PER_PAGE = 5;
export const NO_PARTICULARS = { mw: null, position: null, crew_id: null, bus: null };
const LIST_EVERY_MS = 5000;
const PICTURE_GAP_MS = 400;
const TABLE_GAP_MS = 1000;
const REPORT_GAP_MS = 5000;
const FIXED = { staleTime: Infinity };
/** For answers whose key holds the log's position, and that are of no use once it has moved. */
const PASSING = { ...FIXED, gcTime: 0, placeholderData: keepPreviousData };

/** Names the log as it stands. A rewind makes the same position another log. */
const logOf = ({ rewinds, position }: Incident) => `${rewinds}-${position}`;

const useKeyOf = (view: Incident, part: string, gapMs: number, wholeMinute = 0) =>
  usePacedKey(["incident", view.id, part], `${logOf(view)} ${wholeMinute}`, gapMs);

export const held = (id: string) => queryClient.getQueryData<Incident>(["incident", id]);

/** Answers may overtake one another. */
export function newer(view: Incident) {
  const other = held(view.id);
  return other && other.revision > view.revision ? other : view;
}

export const keep = (view: Incident) =>
  queryClient.setQueryData(["incident", view.id], newer(view));

export function useIncidents(status: "open" | "closed", page: number) {
  const query = { status, limit: INCIDENTS_PER_PAGE, offset: (page - 1) * INCIDENTS_PER_PAGE };
  return useQuery({
    queryKey: ["incidents", query],
    queryFn: () => answer(api.GET("/api/v1/incidents", { params: { query } })),
    placeholderData: keepPreviousData,
    refetchInterval: status === "open" && LIST_EVERY_MS,
  });
}

export const useIncident = (id: string) =>
  useQuery({
    queryKey: ["incident", id],
    queryFn: async () => newer(await answer(api.GET("/api/v1/incidents/{id}", byId(id)))),
    ...FIXED,
    gcTime: 0,
  });

export const useCase = (id: string) =>
  useQuery({
    queryKey: ["incident", id, "case"],
    queryFn: (): Promise<Case> => answer(api.GET("/api/v1/incidents/{id}/case", byId(id))),
    ...FIXED,
  });

export const useDiagram = (id: string) =>
  useQuery({
    queryKey: ["incident", id, "diagram"],
    queryFn: () => answer(api.GET("/api/v1/incidents/{id}/diagram", byId(id))),
    ...FIXED,
  });

const readState = (id: string, minute?: number) =>
  answer(api.GET("/api/v1/incidents/{id}/state", { params: { path: { id }, query: { minute } } }));

/** It is read again each minute, since a supply may come or go with no entry in the log. */
export function usePresentState(view: Incident, wholeMinute: number) {
  const { queryKey, latest } = useKeyOf(view, "present", PICTURE_GAP_MS, wholeMinute);
  const present = useQuery({ queryKey, queryFn: () => readState(view.id), ...PASSING });
  return { present, current: latest && !present.isPlaceholderData };
}

export const useStateAt = (view: Incident, minute?: number) =>
  useQuery({
    queryKey: [...useKeyOf(view, "state", TABLE_GAP_MS).queryKey, minute],
    queryFn: minute === undefined ? skipToken : () => readState(view.id, minute),
    ...PASSING,
  });

const readReport = (id: string, acts: boolean) =>
  answer(api.GET("/api/v1/incidents/{id}/report", { params: { path: { id }, query: { acts } } }));

/** Without the log's lines, of which there may be tens of thousands. */
export const useReport = (view: Incident, wholeMinute: number) =>
  useQuery({
    queryKey: useKeyOf(view, "report", REPORT_GAP_MS, wholeMinute).queryKey,
    queryFn: () => readReport(view.id, false),
    ...PASSING,
  });

/** Read once, for printing. */
export const useWholeReport = (id: string) =>
  useQuery({
    queryKey: ["incident", id, "whole-report"],
    queryFn: () => readReport(id, true),
    ...FIXED,
    gcTime: 0,
  });

export function useLog(view: Incident, page: number) {
  const query = { limit: LINES_PER_PAGE, offset: (page - 1) * LINES_PER_PAGE };
  const params = { path: { id: view.id }, query };
  return useQuery({
    queryKey: [...useKeyOf(view, "log", TABLE_GAP_MS).queryKey, page],
    queryFn: () => answer(api.GET("/api/v1/incidents/{id}/log", { params })),
    ...PASSING,
  });
}

export const useLastAnalysis = ({ id, rewinds, order }: Incident) =>
  useQuery({
    queryKey: usePacedKey(
      ["incident", id, "analysis"],
      `${rewinds}-${order?.position ?? ""}`,
      TABLE_GAP_MS,
    ).queryKey,
    queryFn: order ? () => answer(api.GET("/api/v1/incidents/{id}/analysis", byId(id))) : skipToken,
    ...PASSING,
  });

export const useSwitchBack = (view: Incident) =>
  useQuery({
    queryKey: useKeyOf(view, "switch-back", TABLE_GAP_MS).queryKey,
    queryFn: () => answer(api.GET("/api/v1/incidents/{id}/switch-back", byId(view.id))),
    ...PASSING,
  });

export const useScore = (id: string) =>
  useQuery({
    queryKey: ["incident", id, "score"],
    queryFn: () => answer(api.GET("/api/v1/incidents/{id}/score", byId(id))),
    ...FIXED,
    gcTime: 0,
  });

/** A verdict holds for one step on one log, so an older one is never shown in its place. */
export function useVerdict(view: Incident, step?: OwnStep) {
  const ask = (own: OwnStep, signal: AbortSignal) => {
    const body = { ...NO_PARTICULARS, ...own, who: "", note: "", key: null };
    return answer(api.POST("/api/v1/incidents/{id}/previews", { ...byId(view.id), body, signal }));
  };
  return useQuery({
    queryKey: ["incident", view.id, "verdict", logOf(view), step],
    queryFn: step ? ({ signal }) => ask(step, signal) : skipToken,
    ...FIXED,
    gcTime: 0,
  });
}

export const exported = (id: string) =>
  answer(api.GET("/api/v1/incidents/{id}/export", { ...byId(id), parseAs: "blob" }));

export function orderCsv(id: string, table?: OrderTable) {
  const params = { path: { id }, query: { table } };
  return answer(api.GET("/api/v1/incidents/{id}/order.csv", { params, parseAs: "blob" }));
}

export function reportCsv(id: string, table: "summary" | "loads" | "acts" | "alarms") {
  const params = { path: { id }, query: { table } };
  return answer(api.GET("/api/v1/incidents/{id}/report.csv", { params, parseAs: "blob" }));
}
