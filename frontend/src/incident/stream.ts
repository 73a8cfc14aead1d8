/** Follows an incident's server-sent events. `EventSource` cannot bear a token, so this fetches. */
import { EventSourceParserStream } from "eventsource-parser/stream";
import { useEffect, useState } from "react";
import { answer, api } from "../api/client";
import { byId, queryClient } from "../api/queries";
import { held } from "./queries";
import { hearClock } from "./time";
import type { IncidentClock, IncidentSummary } from "./types";

/** The service speaks every two seconds, so this is three missed heartbeats. */
const SILENCE_MS = 6500;
const RETRY_MS = 1000;
const CHECK_MS = 500;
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

async function follow(id: string, left: AbortSignal, report: (link: Link) => void) {
  let [status, announced, reading] = ["connecting" as Link["status"], -1, false];
  let [heardMs, currentMs, since] = [performance.now(), performance.now(), new Date()];
  let [connection, lastEventId] = [new AbortController(), undefined as string | undefined];
  let connected = false;

  function review() {
    const [now, behind] = [performance.now(), (held(id)?.revision ?? -1) < announced];
    if (now - heardMs > SILENCE_MS) connection.abort();
    if (!connected) return;
    if (!behind) [status, currentMs] = ["live", now];
    else if (status === "lost" || now - currentMs > LAG_MS) status = "stale";
    if (!behind) since = new Date(Date.now() - (now - heardMs));
    report({ status, since });
    if (behind && !reading) void catchUp();
  }

  async function catchUp() {
    reading = true;
    const before = held(id)?.revision;
    const view = { queryKey: ["incident", id], exact: true };
    await queryClient.refetchQueries(view, { cancelRefetch: false });
    reading = false;
    if (held(id)?.revision !== before) review();
  }

  function hear(event: string | undefined, data: string) {
    heardMs = performance.now();
    if (event === "heartbeat") hearClock(id, JSON.parse(data) as IncidentClock);
    if (event !== "status") return;
    const { revision, clock } = JSON.parse(data) as IncidentSummary;
    hearClock(id, clock);
    // What failed while the link was down is asked for again.
    if (!connected) void queryClient.refetchQueries({ predicate: ({ state }) => !!state.error });
    [announced, connected] = [revision, true];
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
    await listen().catch(() => undefined); // However it ended, the link is lost.
    [connected, status] = [false, "lost"];
    if (!(left.aborted as boolean)) report({ status, since });
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
