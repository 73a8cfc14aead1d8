import { Stack, Text } from "@mantine/core";
import { Check, X } from "lucide-react";
import { SchemeTable } from "../analysis/SchemeTable";
import { UpperLayer } from "../analysis/WhyThisPlan";
import { ErrorAlert, Quiet } from "../app/notices";
import { money, sentence } from "../format";
import { commandOf } from "../plan/steps";
import { chooseScheme } from "./acts";
import { DeskButton, Part } from "./controls";
import { useDesk } from "./desk";
import { useLastAnalysis } from "./queries";
import type { Order } from "./types";

const COURSES = {
  continue: "Carry on",
  retime: "Time the order anew",
  alternative: "Switch to an alternative",
  reoptimise: "Plan again",
  suspend: "Suspend",
  finish: "Finished",
};

/** What caused the order and what differs, the six conditions, and the alternatives. */
export function WhyThisOrder() {
  const { view, asMade, network, clock, light } = useDesk();
  const { data: analysis, error } = useLastAnalysis(view);
  const { order, decision } = view;
  if (!order || !asMade) return <Quiet>There is no order yet.</Quiet>;
  return (
    <Stack gap="lg">
      <Part title={`Order ${order.number}, made at ${clock(order.prepared.minute)}`}>
        <Text size="sm">{asMade.cause}</Text>
        {order.number > 1 && <Differences order={asMade} />}
      </Part>
      {decision && (
        <Part title="Conditions for carrying on">
          <Text size="sm" mb={4}>
            <b>
              {clock(decision.at)} {COURSES[decision.course]}.
            </b>{" "}
            {decision.why !== asMade.cause && decision.why}
          </Text>
          <ul className="entries">
            {decision.conditions.map(({ number, holds, words }) => (
              <li key={number}>
                <b className={holds ? undefined : "alarm"}>
                  {number} {holds ? <Check size={13} /> : <X size={13} />}{" "}
                  {holds ? "Holds" : "Fails"}
                </b>
                <div>{sentence(words)}</div>
              </li>
            ))}
          </ul>
        </Part>
      )}
      {order.schemes
        .filter(({ schemes }) => schemes.length)
        .map(({ partition, schemes }) => (
          <Part key={partition} title={`Schemes of partition ${partition + 1}`}>
            <Quiet>
              Ranked alternatives. Choose one, and the order is made again with it first.
            </Quiet>
            <SchemeTable
              schemes={schemes}
              network={network}
              onLight={light}
              clock={clock}
              action={({ number, target }) => (
                <DeskButton
                  size="compact-xs"
                  aria-label={`Restore first: ${target}`}
                  act={chooseScheme(order.number, partition, number)}
                >
                  Restore first
                </DeskButton>
              )}
            />
          </Part>
        ))}
      <ErrorAlert title="The analysis could not be loaded" error={error} />
      {analysis && <UpperLayer data={analysis} network={network} onLight={light} />}
    </Stack>
  );
}

function Differences({ order: { steps, difference } }: { order: Order }) {
  const { network } = useDesk();
  const { added, removed, reordered, gain, words } = difference;
  const rows = [
    ...removed.map((step) => ["Dropped", step] as const),
    ...steps.filter(({ id }) => added.includes(id)).map((step) => ["New", step] as const),
    ...steps.filter(({ id }) => reordered.includes(id)).map((step) => ["Moved", step] as const),
  ];
  return (
    <>
      {!rows.length && <Quiet>{words}</Quiet>}
      <ul className="entries" aria-label="What differs">
        {rows.map(([change, step]) => (
          <li key={change + step.id}>
            <b>{change}</b>
            <div>
              {step.id} {commandOf(step, network)}
            </div>
          </li>
        ))}
      </ul>
      {gain != null && <Quiet>Net income against carrying on as before: {money(gain)}.</Quiet>}
    </>
  );
}
