/** Everything that the dashboard asks the service to do. */
import { useMutation } from "@tanstack/react-query";
import { answer, api } from "./client";
import { byId, queryClient } from "./queries";
import type { CaseEdits, PlanOptions } from "./types";

const refresh = (...queryKey: string[]) => queryClient.invalidateQueries({ queryKey });

export const useOpenExample = () =>
  useMutation({
    mutationFn: async (name: string) => {
      const saved = await answer(api.GET("/api/v1/scenarios"));
      return (
        saved.items.find((scenario) => scenario.example === name) ??
        answer(api.POST("/api/v1/examples/{name}/scenarios", { params: { path: { name } } }))
      );
    },
  });

export const useDeleteScenario = () =>
  useMutation({
    mutationFn: (id: string) => answer(api.DELETE("/api/v1/scenarios/{id}", byId(id))),
    onSuccess: (_, id) => queryClient.removeQueries({ queryKey: ["scenario", id] }),
    onSettled: () => refresh("scenarios"),
  });

export const useRequestPlan = (id: string) =>
  useMutation({
    mutationFn: (options: Partial<PlanOptions>) =>
      answer(
        api.POST("/api/v1/scenarios/{id}/plans", { ...byId(id), body: options as PlanOptions }),
      ),
    onSuccess: (job) => {
      queryClient.setQueryData(["plan", job.id], { ...job, plan: null });
      return refresh("plans", id);
    },
  });

export const useCancelPlan = (id: string) =>
  useMutation({
    mutationFn: () => answer(api.POST("/api/v1/plans/{id}/cancel", byId(id))),
    onSettled: () => refresh("plan", id),
  });

export const useEditScenario = (id: string) =>
  useMutation({
    mutationFn: (edits: Partial<CaseEdits>) =>
      answer(api.POST("/api/v1/scenarios/{id}/edits", { ...byId(id), body: edits as CaseEdits })),
    onSuccess: () => refresh("scenarios"),
  });

export const useRequestScan = (id: string) =>
  useMutation({
    mutationFn: () => answer(api.POST("/api/v1/scenarios/{id}/scans", byId(id))),
    onSuccess: () => refresh("scans", id),
  });

export const useCancelScan = (scenarioId: string) =>
  useMutation({
    mutationFn: (id: string) => answer(api.POST("/api/v1/scans/{id}/cancel", byId(id))),
    onSettled: () => refresh("scans", scenarioId),
  });
