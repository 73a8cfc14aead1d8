/** The typed client, and one error type for everything that can go wrong with a request. */
import createClient from "openapi-fetch";
import type { paths } from "./schema";
import { currentToken, refuseToken } from "./session";
import type { InputFault, Problem } from "./types";

export class ApiError extends Error {
  readonly faults: InputFault[];
  /** Null if the service did not answer at all. */
  readonly status: number | null;

  constructor(problem: Problem, status: number | null) {
    super(problem.detail);
    this.faults = problem.faults;
    this.status = status;
  }
}

export const api = createClient<paths>();
api.use({
  onRequest: ({ request }) => {
    request.headers.set("Authorization", `Bearer ${currentToken() ?? ""}`);
  },
  onResponse: ({ request, response }) => {
    // A late refusal of an earlier token must not end the present session.
    const current = request.headers.get("Authorization") === `Bearer ${currentToken() ?? ""}`;
    if (response.status === 401 && current) refuseToken();
  },
});

function isProblem(body: unknown): body is Problem {
  return typeof body === "object" && body !== null && "detail" in body && "faults" in body;
}

/** A request's data, or an ApiError. */
export async function answer<T>(
  request: Promise<{ data?: T; error?: unknown; response: Response }>,
): Promise<T> {
  const { data, error, response } = await request.catch(() => {
    throw new ApiError({ detail: "The service cannot be reached.", faults: [] }, null);
  });
  if (response.ok) return data as T;
  const fallback = { detail: `The service answered with status ${response.status}.`, faults: [] };
  throw new ApiError(isProblem(error) ? error : fallback, response.status);
}
