/** The token that signs requests. It lasts as long as the browser keeps this site's storage. */
import { useSyncExternalStore } from "react";

const KEY = "drdss-token";
const listeners = new Set<() => void>();
let session = { token: localStorage.getItem(KEY), refused: false };

function change(token: string | null, refused = false) {
  if (token === null) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, token);
  session = { token, refused };
  listeners.forEach((listener) => listener());
}

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const currentToken = () => session.token;
export const useSession = () => useSyncExternalStore(subscribe, () => session);
export const signOut = () => change(null);
export const refuseToken = () => change(null, true);

/** Takes a token, or a whole sign-in link. */
export function signIn(pasted: string) {
  const token = (new URLSearchParams(pasted.split("#")[1]).get("token") ?? pasted).trim();
  // Anything else cannot be sent in a header.
  if (/^[ -~]+$/.test(token)) change(token);
  else refuseToken();
}

/** Signs in from `#token=...`, and keeps the token out of the address bar and the history. */
export function adoptLinkToken() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (!fields.has("token")) return;
  signIn(location.hash);
  fields.delete("token");
  history.replaceState(null, "", `#${fields.toString()}`);
}
