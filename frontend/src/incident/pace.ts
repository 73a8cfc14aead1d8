/** Keeps a flood of events from becoming a flood of requests. */
import { useIsFetching } from "@tanstack/react-query";
import { useEffect, useState } from "react";

/** A slow query lets the quick ones go first, by this share of its gap. */
const YIELDED = 0.05;

/**
 * The key for a query that follows `wanted`. It moves on only when the last request has its answer
 * and began `gapMs` ago, and then it skips to the latest.
 */
export function usePacedKey(prefix: string[], wanted: string, gapMs: number) {
  const [taken, take] = useState({ mark: wanted, atMs: -Infinity });
  const busy = useIsFetching({ queryKey: prefix }) > 0;
  useEffect(() => {
    if (busy || taken.mark === wanted) return;
    const waitMs = Math.max(taken.atMs + gapMs - performance.now(), gapMs * YIELDED);
    const timer = setTimeout(() => take({ mark: wanted, atMs: performance.now() }), waitMs);
    return () => clearTimeout(timer);
  }, [busy, taken, wanted, gapMs]);
  return { queryKey: [...prefix, taken.mark], latest: taken.mark === wanted };
}
