/** Everything that the dashboard asks the service to do. */
import { useMutation } from "@tanstack/react-query";
import { answer, api } from "./client";
import { byId, queryClient } from "./queries";
import type { PlanOptions } from "./types";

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

export const useUpload = () =>
  useMutation({
    mutationFn: (file: File) => {
      const form = new FormData();
      form.set("file", file);
      // The schema can only call a file a string, so the form stands in for the typed body.
      const body = { file: file.name, options: "{}" };
      return answer(api.POST("/api/v1/scenarios/upload", { body, bodySerializer: () => form }));
    },
    onSuccess: () => refresh("scenarios"),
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
    onSuccess: (job) => queryClient.setQueryData(["plan", job.id], { ...job, plan: null }),
  });

export const useCancelPlan = (id: string) =>
  useMutation({
    mutationFn: () => answer(api.POST("/api/v1/plans/{id}/cancel", byId(id))),
    onSettled: () => refresh("plan", id),
  });
