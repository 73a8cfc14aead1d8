import { Check } from "lucide-react";
import { sign } from "./acts";
import { DeskButton } from "./controls";
import { useDesk } from "./desk";
import type { Incident, OrderStep } from "./types";

export const STAGES = ["prepared", "checked", "approved"] as const;

export const needsApproval = ({ settings }: Incident, step: OrderStep) =>
  settings.approval !== "optional" && !step.approved;

/** Prepared, checked, approved: who signed and when, and the button for the next signature. */
export function Approval({ resting }: { resting: boolean }) {
  const { view, clock } = useDesk();
  const { order } = view;
  if (!order) return null;
  const next = order.stage === "prepared" ? "check" : "approve";
  const awaited = order.steps.some((s) => s.status === "planned" && needsApproval(view, s));
  const second = view.settings.approval === "second_person";
  return (
    <div className="approval" role="group" aria-label="Approval">
      <b>Order {order.number}</b>
      {STAGES.map((stage) => {
        const signed = order[stage];
        const blank = stage === "approved" && second ? "by a second person" : "not yet";
        const record = signed ? `${clock(signed.minute)} ${signed.who}` : blank;
        return (
          <div key={stage} data-signed={!!signed} title={record}>
            <span>
              {signed && <Check size={12} />} {stage}
            </span>
            <small>{record}</small>
          </div>
        );
      })}
      {order.stage !== "approved" && view.status === "open" && (
        <DeskButton
          key={`${next} ${order.number}`}
          act={sign(next, order.number)}
          needs={next === "check" ? "operate" : "supervise"}
          disabled={resting}
          variant={awaited ? "filled" : "default"}
          aria-label={`${next === "check" ? "Check" : "Approve"} order ${order.number}`}
        >
          {next === "check" ? "Check" : "Approve"}
        </DeskButton>
      )}
    </div>
  );
}
