import { Alert, NativeSelect, Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { OctagonX, ShieldCheck } from "lucide-react";
import { useState } from "react";
import { ErrorAlert, Quiet } from "../app/notices";
import * as words from "../plan/steps";
import { beginOwn } from "./acts";
import { ActDialog } from "./controls";
import { useDesk } from "./desk";
import type { Table } from "./events";
import { FieldInput } from "./FieldInput";
import { placeOf } from "./marks";
import { useVerdict } from "./queries";
import type { OwnStep } from "./types";

const TYPING_MS = 250;
const ACTIONS: Record<OwnStep["action"], [label: string, Table, amount?: "mw" | "position"]> = {
  open: ["Open a switch", "branches"],
  close: ["Close a switch", "branches"],
  pick_up: ["Pick up load", "loads", "mw"],
  shed: ["Shed load", "loads", "mw"],
  start: ["Start a unit", "units"],
  set_output: ["Set a unit's output", "units", "mw"],
  set_tap: ["Set a tap", "branches", "position"],
  set_shunt: ["Set a shunt", "shunts", "position"],
  block: ["Block a recloser or transfer", "branches"],
  unblock: ["Unblock a recloser or transfer", "branches"],
  tag: ["Tag for a repair", "repairs"],
  earth: ["Earth for a repair", "repairs"],
  repair: ["Repair", "repairs"],
  unearth: ["Remove a repair's earths", "repairs"],
  untag: ["Lift a repair's tag", "repairs"],
  connect: ["Connect a mobile generator", "units"],
};

/** A step of the operator's own: what it would do or which rule it breaks, before it is begun. */
export function OwnStepDialog({ start = { action: "close", target: "" } }: { start?: OwnStep }) {
  const { view, network, clock } = useDesk();
  const [step, setStep] = useState(start);
  const [rested] = useDebouncedValue(step, TYPING_MS);
  const [, table, amount] = ACTIONS[step.action];
  const byCrew = view.crews.length > 0 && network.target(step).workedBy === "crew";
  const whole =
    !!placeOf(network, { table, id: step.target }) &&
    (!amount || step[amount] != null) &&
    (!byCrew || !!step.crew_id) &&
    (step.action !== "connect" || !!network.bus(step.bus));
  const offered = Object.entries(ACTIONS).filter(([action, [, of]]) =>
    action === "connect"
      ? network.units.some(({ mobile }) => mobile)
      : of !== "repairs" || network.repairs.length > 0,
  );
  const { data: verdict, error } = useVerdict(view, whole && rested === step ? step : undefined);
  const line = verdict && { ...step, ...verdict, after: [] };
  return (
    <ActDialog
      title="Try a step"
      verb="Begin it and re-plan"
      act={verdict?.allowed ? beginOwn(step) : null}
    >
      <NativeSelect
        label="Operation"
        value={step.action}
        data={offered.map(([value, [label]]) => ({ value, label }))}
        onChange={({ currentTarget }) => {
          const action = currentTarget.value as OwnStep["action"];
          setStep({ action, target: ACTIONS[action][1] === table ? step.target : "" });
        }}
      />
      <FieldInput
        first
        field={{ kind: table, label: "Device" }}
        value={step.target}
        onChange={(target) => setStep({ ...step, target: target as string, crew_id: undefined })}
      />
      {byCrew && (
        <FieldInput
          field={{ kind: "crews", label: "Crew" }}
          value={step.crew_id}
          onChange={(crew) => setStep({ ...step, crew_id: crew as string })}
        />
      )}
      {step.action === "connect" && (
        <FieldInput
          field={{ kind: "buses", label: "At bus" }}
          value={step.bus}
          onChange={(bus) => setStep({ ...step, bus: bus as string })}
        />
      )}
      {amount && (
        <FieldInput
          key={step.action}
          field={{ kind: "number", label: amount === "mw" ? "MW" : "Position" }}
          value={step[amount]}
          onChange={(value) => setStep({ ...step, [amount]: value })}
        />
      )}
      <div role="status" aria-label="Verdict" className="verdict">
        <ErrorAlert title="This cannot be tried" error={error} />
        {!line && !error && (
          <Quiet>{whole ? "Checking…" : "Nothing is operated while you try."}</Quiet>
        )}
        {line?.allowed && (
          <Alert color="gray" role="note" icon={<ShieldCheck />} title="Passes the safety check">
            <Text size="sm">
              {words.gainOf(line) || "No load comes on or goes off"}, by {clock(line.end)}.
            </Text>
            <Text size="sm">{words.marginsOf(line, network)}</Text>
          </Alert>
        )}
        {line && !line.allowed && (
          <Alert color="red" role="note" icon={<OctagonX />} title="Not allowed">
            {line.reason}
            {line.violations.slice(1).map(({ message }, number) => (
              <div key={number}>{message}</div>
            ))}
          </Alert>
        )}
      </div>
    </ActDialog>
  );
}
