/** What an operator asks of an incident. Each act is signed with the session's name. */
import { useMutation } from "@tanstack/react-query";
import { useSession } from "../access/rights";
import { answer, api } from "../api/client";
import { byId } from "../api/queries";
import { keep, NO_PARTICULARS } from "./queries";
import type { ClockChange, Incident, LoopChange, OwnStep, Told } from "./types";

interface Signed {
  who: string;
  note: string;
}
export type Act = (id: string, signed: Signed) => Promise<Incident>;

export function useAct(id: string) {
  const who = useSession().name;
  return useMutation({ mutationFn: (act: Act) => act(id, { who, note: "" }), onSuccess: keep });
}

// `randomUUID` is missing on the plain HTTP of many a control room.
export const newKey = () =>
  `desk-${[...crypto.getRandomValues(new Uint32Array(2))].map((n) => n.toString(36)).join("")}`;

const ofStep = (id: string, step: string) => ({ params: { path: { id, step } } });

export const confirm =
  (step: string): Act =>
  (id, signed) => {
    const request = { ...ofStep(id, step), body: { ...signed, key: null } };
    return answer(api.POST("/api/v1/incidents/{id}/steps/{step}/confirm", request));
  };

export const complete =
  (step: string): Act =>
  (id, signed) => {
    const request = { ...ofStep(id, step), body: { ...signed, key: null, at: null } };
    return answer(api.POST("/api/v1/incidents/{id}/steps/{step}/done", request));
  };

export const fail =
  (step: string, permanent: boolean): Act =>
  (id, signed) => {
    const request = { ...ofStep(id, step), body: { ...signed, key: null, at: null, permanent } };
    return answer(api.POST("/api/v1/incidents/{id}/steps/{step}/failed", request));
  };

export const sign =
  (stage: "check" | "approve", order: number): Act =>
  (id, signed) => {
    const request = { ...byId(id), body: { ...signed, order } };
    return answer(api.POST(`/api/v1/incidents/{id}/order/${stage}`, request));
  };

export const beginOwn =
  (step: OwnStep): Act =>
  (id, signed) => {
    const body = { ...signed, key: null, ...NO_PARTICULARS, ...step };
    return answer(api.POST("/api/v1/incidents/{id}/own-steps", { ...byId(id), body }));
  };

export const chooseScheme =
  (order: number, partition: number, number: number): Act =>
  (id, signed) => {
    const body = { ...signed, order, partition, number };
    return answer(api.POST("/api/v1/incidents/{id}/scheme", { ...byId(id), body }));
  };

/** With the same `key`, telling it again after a lost answer does no harm. */
export const tell =
  (event: Told, key = newKey()): Act =>
  async (id, { who }) => {
    const body = { ...event, key, who } as never;
    await answer(api.POST("/api/v1/incidents/{id}/events", { ...byId(id), body }));
    return answer(api.GET("/api/v1/incidents/{id}", byId(id)));
  };

export const setClock =
  (change: ClockChange): Act =>
  (id) => {
    const body = { paused: null, speed: null, minute: null, step_min: null, ...change };
    return answer(api.POST("/api/v1/incidents/{id}/clock", { ...byId(id), body }));
  };

export const setLoop =
  (change: Partial<LoopChange>): Act =>
  (id, signed) => {
    // What is left out, such as the webhook, stays as it was.
    const body = { ...signed, ...change } as LoopChange;
    return answer(api.PUT("/api/v1/incidents/{id}/loop", { ...byId(id), body }));
  };

export const turnLoop =
  (how: "stop" | "resume"): Act =>
  (id, body) =>
    answer(api.POST(`/api/v1/incidents/{id}/loop/${how}`, { ...byId(id), body }));

export const turnReplan =
  (how: "cancel" | "retry"): Act =>
  (id, body) =>
    answer(api.POST(`/api/v1/incidents/{id}/replan/${how}`, { ...byId(id), body }));

export const withdraw =
  (instruction: string): Act =>
  (id, body) => {
    const request = { params: { path: { id, instruction } }, body };
    return answer(api.POST("/api/v1/incidents/{id}/instructions/{instruction}/withdraw", request));
  };

export const closeIncident: Act = (id, body) =>
  answer(api.POST("/api/v1/incidents/{id}/close", { ...byId(id), body }));
