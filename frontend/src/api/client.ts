/** The typed client, and one error type for everything that can go wrong with a request. */
import createClient from "openapi-fetch";
import { sentence } from "../format";
import type { paths } from "./schema";
import type { InputFault, Problem } from "./types";

export class ApiError extends Error {
  readonly faults: InputFault[];
  /** 0 if the service did not answer at all; null for the failure of a job. */
  readonly status: number | null;
  /** How long the service asked to be left alone. */
  readonly retryAfterS: number;

  constructor(problem: Problem, status: number | null, retryAfterS = 0) {
    super(problem.detail);
    this.faults = problem.faults;
    this.status = status;
    this.retryAfterS = retryAfterS;
  }
}

const UNREACHABLE = { detail: "The service cannot be reached.", faults: [] };
const PASSING = [0, 429, 502, 503, 504];

/** Whether the same request may well work in a moment. */
export const isPassing = (error: unknown) =>
  error instanceof ApiError && PASSING.includes(error.status ?? -1);

export const faultsIn = (error: Error | null) => (error instanceof ApiError ? error.faults : []);

/** What the service said is wrong with one field, if anything. */
export function causeAt(
  error: Error | null,
  table: string | null,
  id: string | null,
  field: string,
) {
  const found = faultsIn(error).find((f) => f.table === table && f.id === id && f.field === field);
  return found && sentence(found.cause);
}

export const api = createClient<paths>();

function isProblem(body: unknown): body is Problem {
  return typeof body === "object" && body !== null && "detail" in body && "faults" in body;
}

/** A request's data, or an ApiError. */
export async function answer<T>(
  request: Promise<{ data?: T; error?: unknown; response: Response }>,
): Promise<T> {
  const { data, error, response } = await request.catch(() => {
    throw new ApiError(UNREACHABLE, 0);
  });
  if (response.ok) return data as T;
  const unexplained = {
    detail: `The service answered with status ${response.status}.`,
    faults: [],
  };
  const fallback = PASSING.includes(response.status) ? UNREACHABLE : unexplained;
  const retryAfterS = Number(response.headers.get("Retry-After")) || 0;
  throw new ApiError(isProblem(error) ? error : fallback, response.status, retryAfterS);
}
