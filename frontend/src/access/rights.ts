/** What the person at the screen may do. The service decides; this only spares a refusal. */
import { createContext, use } from "react";
import type { Permission, Session } from "../api/types";

export const SessionContext = createContext<Session | null>(null);

const TAKES = {
  study: "an operator",
  operate: "an operator",
  supervise: "a supervisor",
  read_audit: "a supervisor",
  enable_loop: "an administrator",
  manage_access: "an administrator",
} satisfies Partial<Record<Permission, string>>;
export type Right = keyof typeof TAKES;

export function useSession() {
  const session = use(SessionContext);
  if (!session) throw new Error("This part of the screen needs a session.");
  return session;
}

/** Why this person may not, or nothing if they may. */
export function useDenial(right: Right) {
  const { permissions, role } = useSession();
  if (permissions.includes(right)) return undefined;
  return `This takes ${TAKES[right]}. Your role is ${role ?? "none"}.`;
}
