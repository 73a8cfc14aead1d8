/** Who is signed in. The secret is in a cookie that no script can read, and nothing is stored. */
import { useMutation, useQuery } from "@tanstack/react-query";
import { answer, api, ApiError } from "./client";
import { queryClient } from "./queries";
import type { Session } from "./types";

const SESSION = { queryKey: ["session"], exact: true };
const CHECK_MS = 30_000;
const ENDED = { detail: "Your session has ended. Sign in, and try again.", faults: [] };

/** A session that has `ended` is remembered, so that its page can stay as it is. */
interface Standing {
  session: Session | null;
  ended: boolean;
  /** Whether the service has no user yet. */
  unclaimed?: boolean;
}

const standing = () => queryClient.getQueryData<Standing>(SESSION.queryKey);
const doubt = () => void queryClient.refetchQueries(SESSION, { cancelRefetch: false });
const isOwnRoute = (path: string) => path.startsWith("/api/v1/session");

// All tabs share the cookie, so each must hear when another changes it.
const otherTabs = new BroadcastChannel("drdss-session");
otherTabs.onmessage = () => void queryClient.refetchQueries(SESSION);

api.use({
  onRequest: ({ request, schemaPath }) => {
    const { session, ended } = standing() ?? {};
    if (ended && !isOwnRoute(schemaPath)) return Response.json(ENDED, { status: 401 });
    if (request.method !== "GET" && session?.csrf_token) {
      request.headers.set("X-CSRF-Token", session.csrf_token);
    }
    return request;
  },
  onResponse: ({ response, schemaPath }) => {
    // The service is asked, since a late refusal may belong to an earlier session.
    if ([401, 403].includes(response.status) && schemaPath !== "/api/v1/session") doubt();
  },
});

const isUnknown = (error: unknown) => error instanceof ApiError && error.status === 401;

async function read(): Promise<Standing> {
  const unclaimed =
    !standing()?.session && (await answer(api.GET("/api/v1/session/first-run"))).open;
  if (unclaimed) return { session: null, ended: false, unclaimed };
  try {
    return { session: await answer(api.GET("/api/v1/session")), ended: false };
  } catch (error) {
    if (!isUnknown(error)) throw error;
    const session = standing()?.session ?? null;
    return { session, ended: session !== null };
  }
}

async function adopt(session: Session | null) {
  await queryClient.cancelQueries(SESSION);
  queryClient.setQueryData<Standing>(SESSION.queryKey, { session, ended: false });
  otherTabs.postMessage("changed");
}

/** It is read again now and then, to learn of a new role or of the session's end. */
export const useStanding = () =>
  useQuery({
    queryKey: SESSION.queryKey,
    queryFn: read,
    staleTime: CHECK_MS,
    refetchInterval: ({ state }) => !!state.data?.session && !state.data.ended && CHECK_MS,
  });

/** So that no password stays in the cache of mutations. */
export const FORGOTTEN = { gcTime: 0 };

export const useSignIn = () =>
  useMutation({
    mutationFn: (body: { name: string; password: string }) =>
      answer(api.POST("/api/v1/session", { body })),
    onSuccess: adopt,
    ...FORGOTTEN,
  });

export const useFirstRun = (code: string) =>
  useMutation({
    mutationFn: (chosen: { name: string; password: string }) =>
      answer(api.POST("/api/v1/session/first-run", { body: { code, ...chosen } })),
    onSuccess: adopt,
    ...FORGOTTEN,
  });

export const useChangePassword = () =>
  useMutation({
    mutationFn: (body: { current: string; new: string }) =>
      answer(api.PUT("/api/v1/session/password", { body })),
    onSuccess: adopt,
    ...FORGOTTEN,
  });

export const useSignOut = () =>
  useMutation({
    mutationFn: () =>
      answer(api.DELETE("/api/v1/session")).catch((error: unknown) => {
        if (!isUnknown(error)) throw error;
      }),
    onSuccess: () => adopt(null),
  });

/** Of what one person has read, nothing is left for the next. */
export const forgetAnswers = () =>
  queryClient.removeQueries({
    type: "inactive",
    predicate: ({ queryKey }) => queryKey[0] !== "session",
  });
