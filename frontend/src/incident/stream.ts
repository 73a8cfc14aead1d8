/** Follows an incident's server-sent events. `EventSource` hides refusals, so this fetches. */
import type { Query } from "@tanstack/react-query";
import { EventSourceParserStream } from "eventsource-parser/stream";
import { useEffect, useState } from "react";
import { answer, api } from "../api/client";
import { byId, queryClient, retryDelayMs } from "../api/queries";
import { held } from "./queries";
import { hearClock } from "./time";
import type { IncidentClock, IncidentSummary } from "./types";

/** The service speaks every two seconds, so this is three missed heartbeats. */
const SILENCE_MS = 6500;
const CHECK_MS = 100;
/** Between two reads of the incident: when little happens, and when entries pour in. */
const CALM_GAP_MS = 500;
const FLOOD_GAP_MS = 1000;
const FLOOD_ENTRIES = 5;
/** How long the screen may lag behind the stream before it counts as out of date. */
const LAG_MS = 3000;

export interface Link {
  /** `stale`: the service is heard, but what it announced has not arrived. */
  status: "connecting" | "live" | "stale" | "lost";
  /** When the screen was last known to be right. */
  since?: Date;
}

export function useLink(id: string) {
  const [link, setLink] = useState<Link>({ status: "connecting" });
  useEffect(() => {
    const leaving = new AbortController();
    void follow(id, leaving.signal, (next) =>
      setLink((last) => (last.status === next.status ? last : next)),
    );
    return () => leaving.abort();
  }, [id]);
  return link;
}

/** A request that was made before the link broke may never be answered. */
async function askAgain() {
  const unanswered = queryClient
    .getQueryCache()
    .findAll({ predicate: ({ state }) => !!state.error || state.fetchStatus !== "idle" });
  const filter = { predicate: (query: Query) => unanswered.includes(query) };
  await queryClient.cancelQueries(filter);
  await queryClient.refetchQueries({ ...filter, type: "active" });
}

async function follow(id: string, left: AbortSignal, report: (link: Link) => void) {
  let [heardMs, readMs, since] = [performance.now(), -Infinity, new Date()];
  let [connection, lastEventId] = [new AbortController(), undefined as string | undefined];
  let [connected, caughtUp, reading, failures] = [false, false, false, 0];
  /** What the stream has announced and the screen does not show yet, the oldest first. */
  let awaited: { revision: number; position: number; atMs: number }[] = [];

  // Under a flood the screen is always a little behind, so what counts is for how long.
  function review() {
    const [now, view] = [performance.now(), held(id)];
    if (now - heardMs > SILENCE_MS) connection.abort();
    if (!connected) return;
    const announced = awaited.length;
    awaited = awaited.filter(({ revision }) => revision > (view?.revision ?? -1));
    caughtUp ||= awaited.length < announced;
    const [oldest, latest] = [awaited[0], awaited.at(-1)];
    const late = !!oldest && now - oldest.atMs > LAG_MS;
    if (caughtUp) since = new Date(Date.now() - (now - (oldest?.atMs ?? heardMs)));
    if (caughtUp || late) report({ status: late ? "stale" : "live", since });
    if (!latest || reading) return;
    const flooded = latest.position - (view?.position ?? 0) >= FLOOD_ENTRIES;
    if (now - readMs >= (flooded ? FLOOD_GAP_MS : CALM_GAP_MS)) void catchUp();
  }

  async function catchUp() {
    [reading, readMs] = [true, performance.now()];
    const view = { queryKey: ["incident", id], exact: true };
    await queryClient.refetchQueries(view, { cancelRefetch: false });
    reading = false;
  }

  function hear(event: string | undefined, data: string) {
    heardMs = performance.now();
    if (event === "heartbeat") hearClock(id, JSON.parse(data) as IncidentClock);
    if (event !== "status") return;
    const { revision, position, clock } = JSON.parse(data) as IncidentSummary;
    hearClock(id, clock);
    if (failures) void askAgain();
    [connected, failures] = [true, 0];
    awaited.push({ revision, position, atMs: heardMs });
    review();
  }

  async function listen() {
    const headers = { "Last-Event-ID": lastEventId };
    const request = { ...byId(id), headers, parseAs: "stream", signal: connection.signal } as const;
    const body = await answer(api.GET("/api/v1/incidents/{id}/stream", request));
    const text = body?.pipeThrough(new TextDecoderStream());
    const events = text?.pipeThrough(new EventSourceParserStream()).getReader();
    for (let next = await events?.read(); next?.value; next = await events?.read()) {
      lastEventId = next.value.id ?? lastEventId;
      hear(next.value.event, next.value.data);
    }
  }

  const timer = setInterval(review, CHECK_MS);
  left.addEventListener("abort", () => {
    clearInterval(timer);
    connection.abort();
  });
  while (!left.aborted) {
    [connection, heardMs] = [new AbortController(), performance.now()];
    // However it ended, the link is lost.
    const error = await listen().catch((cause: unknown) => cause);
    [connected, caughtUp, awaited] = [false, false, []];
    if (!(left.aborted as boolean)) report({ status: "lost", since });
    await new Promise((resolve) => setTimeout(resolve, retryDelayMs(failures++, error)));
  }
}
