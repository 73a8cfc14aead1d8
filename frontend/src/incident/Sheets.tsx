/** An incident's orders on paper. */
import { useMemo } from "react";
import type { CrewSheet, Diagram } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { keyOf } from "../crews/sheets";
import { clockTime } from "../format";
import { CrewPages } from "../paper/CrewPages";
import { OrderSheet } from "../paper/OrderSheet";
import { PrintPreview } from "../paper/PrintPreview";
import type { Clock } from "../plan/steps";
import { STAGES } from "./Approval";
import { useDesk } from "./desk";
import { marksOf, NOUNS } from "./marks";
import { useStateAt, useSwitchBack } from "./queries";
import { dateAt, minuteNow } from "./time";
import type { Incident, OrderStep, Restriction } from "./types";

export const headed = ({ training }: Incident, title: string) =>
  training ? `TRAINING, NOT FOR USE: ${title}` : title;

export function factsOf(view: Incident): [string, string][] {
  const { name, clock, faulted, tags, holds } = view;
  const list = (devices: Pick<Restriction, "table" | "id">[]) =>
    devices.map(({ table, id }) => `${NOUNS[table]} ${id}`).join(", ") || "None";
  const repairTags = view.repairs
    .filter(({ done }) => done)
    .map(({ id }) => ({ table: "repairs" as const, id }));
  return [
    ["Incident", name],
    ["Began", clockTime(clock.started_at)],
    ["As of", clockTime(dateAt(clock.started_at, minuteNow(view)).toISOString())],
    ["Faults", list(faulted)],
    ["Tags", list([...tags, ...repairTags])],
    ["Holds", list(holds)],
  ];
}

function signOffWith(stamp: Clock) {
  const record = (who?: string | null, minute?: number | null) =>
    who == null || minute == null ? "" : `${who} ${stamp(minute)}`;
  return ({ status, begun_by, begun_min, ended_by, ended_min }: OrderStep) => ({
    issued: status === "cancelled" ? "CANCELLED" : record(begun_by, begun_min),
    done: (status === "failed" ? "FAILED " : "") + record(ended_by ?? "", ended_min),
  });
}

/** The sheets follow the order, which may change while they are on screen. */
export function PrintedCrews({ diagram, wanted }: { diagram: Diagram; wanted: CrewSheet[] }) {
  const { view, network, state, clock, stamp, show } = useDesk();
  const marks = useMemo(() => marksOf(view, network), [view, network]);
  const { order } = view;
  if (!order) return null;
  const approval = order.approved ? `approved by ${order.approved.who}` : "not approved";
  return (
    <PrintPreview title="Crew sheets" onClose={() => show()}>
      <CrewPages
        headed={(title) => headed(view, title)}
        facts={[["Order", `${order.number}, ${approval}`], ...factsOf(view)]}
        sheets={order.crews.filter((sheet) => wanted.map(keyOf).includes(keyOf(sheet)))}
        steps={order.steps}
        signOff={signOffWith(stamp)}
        {...{ network, diagram, state, marks, clock }}
      />
    </PrintPreview>
  );
}

export function PrintedOrder({ diagram }: { diagram: Diagram }) {
  const { view, network, state, clock, stamp, show } = useDesk();
  const marks = useMemo(() => marksOf(view, network), [view, network]);
  const { order } = view;
  if (!order) return null;
  const signed = STAGES.map((stage) => {
    const by = order[stage];
    const when = by && clockTime(dateAt(view.clock.started_at, by.minute).toISOString());
    return [stage, by ? `${by.who}, ${when ?? ""}` : undefined] as const;
  });
  const signOff = signOffWith(stamp);
  return (
    <PrintPreview title="Switching order" onClose={() => show()}>
      <OrderSheet
        title={headed(view, `Switching order ${order.number}`)}
        facts={factsOf(view)}
        warnings={order.warnings}
        steps={order.steps}
        signed={Object.fromEntries(signed)}
        {...{ network, diagram, state, marks, clock, signOff }}
      />
    </PrintPreview>
  );
}

export function PrintedSwitchBack({ diagram }: { diagram: Diagram }) {
  const { view, network, state, show } = useDesk();
  const marks = useMemo(() => marksOf(view, network), [view, network]);
  const left = view.order?.steps.filter(({ status }) => ["planned", "under_way"].includes(status));
  const end = left?.length ? Math.max(...left.map((step) => step.end)) : undefined;
  const then = useStateAt(view, end);
  const { data, error } = useSwitchBack(view);
  const before = end === undefined ? state : then.data;
  const warnings = [
    end !== undefined && "This holds only once the present switching order is done.",
    data?.steps.length === 0 && "Nothing can be switched back yet.",
  ].filter((warning) => warning !== false);
  return (
    <PrintPreview title="Order to switch back" onClose={() => show()}>
      <ErrorAlert title="The order could not be made" error={error ?? then.error} />
      {data && before ? (
        <OrderSheet
          title={headed(view, "Order to switch back")}
          facts={factsOf(view)}
          steps={data.steps}
          state={before}
          {...{ network, diagram, marks, warnings }}
        />
      ) : (
        !error && <Waiting />
      )}
    </PrintPreview>
  );
}
