import { useMemo } from "react";

/** Plain data that keeps its identity while it stays equal, so that nothing is made again for it. */
export function useSteady<Data>(data: Data): Data {
  const text = JSON.stringify(data);
  return useMemo(() => JSON.parse(text) as Data, [text]);
}
