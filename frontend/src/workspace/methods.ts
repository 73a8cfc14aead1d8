import type { Method } from "../api/types";

export const METHODS: Record<Method, string> = {
  full: "Full planner",
  exact: "Exact (small cases, slow)",
  "no-transfer": "Without load transfer",
  "fixed-partitions": "Fixed partitions",
  "no-risk": "Ignoring risk",
};
