import type { CrewSheet, SheetJob } from "../api/types";
import type { Incident } from "./types";

/**
 * The sheets for a picture of the present, which shows what has been reported and not what was
 * planned: each crew is at its job, or else where it was last known to be, and one that has left
 * is nowhere.
 */
export function asReported({ order, crews }: Pick<Incident, "order" | "crews">, minute: number) {
  const statusOf = new Map(order?.steps.map(({ id, status }) => [id, status]));
  return order?.crews.map((sheet): CrewSheet => {
    const crew = crews.find(({ id }) => sheet.kind === "crew" && id === sheet.id);
    const jobs = sheet.jobs.flatMap((job): SheetJob | [] => {
      const status = statusOf.get(job.step_id ?? "");
      if (status === "planned") return { ...job, travel: null, start: Infinity };
      const there = status === "under_way" || (status === "done" && !crew);
      return there ? { ...job, travel: null, start: 0 } : [];
    });
    const gone = !jobs.length && (crew?.until_min ?? Infinity) <= minute;
    const { x, y } = gone ? { x: null, y: null } : (crew ?? sheet);
    return { ...sheet, x, y, jobs };
  });
}
