import { Stack, Tabs } from "@mantine/core";
import { useState } from "react";
import { WhyThisPlan } from "../analysis/WhyThisPlan";
import type { PlanDetail, ScenarioDetail, Step } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import type { Device, Network } from "../network/devices";
import { DarkLoads } from "../plan/DarkLoads";
import { SwitchingOrder } from "../plan/SwitchingOrder";
import { ImportReportView } from "../start/ImportReportView";
import type { Focus } from "./focus";

interface Props {
  scenario: ScenarioDetail;
  network: Network;
  job?: PlanDetail;
  warnings: string[];
  focus: Focus;
  onFocus: (changes: Partial<Focus>) => void;
}

export function PlanTabs({ scenario, network, job, warnings, focus, onFocus }: Props) {
  const plan = job?.plan;
  const [stepBack, setStepBack] = useState<number>();
  const onLight = (lit: Device[]) => onFocus({ lit });
  const deviceOf = (step?: Step) => [(step && network.target(step).device) ?? []].flat();
  return (
    <Tabs defaultValue="order" keepMounted={false} className="plan-tabs">
      <Tabs.List>
        <Tabs.Tab value="order">Order</Tabs.Tab>
        <Tabs.Tab value="dark" disabled={!plan}>
          Dark load
        </Tabs.Tab>
        <Tabs.Tab value="back" disabled={!plan}>
          Switch back
        </Tabs.Tab>
        <Tabs.Tab value="why" disabled={!plan}>
          Why this plan
        </Tabs.Tab>
        {scenario.report && <Tabs.Tab value="import">Import</Tabs.Tab>}
      </Tabs.List>
      <Tabs.Panel value="order">
        <Stack gap="xs">
          <Warnings warnings={warnings} />
          {plan?.operations.length ? (
            <SwitchingOrder
              label="Switching order"
              network={network}
              steps={plan.operations}
              chosen={typeof focus.moment === "number" ? focus.moment : undefined}
              onChoose={(moment) => onFocus({ moment, lit: deviceOf(plan.operations[moment - 1]) })}
            />
          ) : (
            <Quiet>{withoutSteps(job)}</Quiet>
          )}
        </Stack>
      </Tabs.Panel>
      {plan && (
        <>
          <Tabs.Panel value="dark">
            <DarkLoads network={network} dark={plan.dark} onLight={onLight} />
          </Tabs.Panel>
          <Tabs.Panel value="back">
            <Stack gap="xs">
              <Quiet>
                {plan.switch_back.length
                  ? "A separate, later order towards the normal state. It takes no load off."
                  : "Nothing can be switched back yet."}
              </Quiet>
              <SwitchingOrder
                label="Switch-back order"
                network={network}
                steps={plan.switch_back}
                chosen={stepBack}
                onChoose={(number) => {
                  setStepBack(number);
                  onFocus({ moment: "end", lit: deviceOf(plan.switch_back[number - 1]) });
                }}
              />
            </Stack>
          </Tabs.Panel>
          <Tabs.Panel value="why">
            <WhyThisPlan id={job.id} plan={plan} network={network} onLight={onLight} />
          </Tabs.Panel>
        </>
      )}
      <Tabs.Panel value="import">
        {scenario.report && <ImportReportView report={scenario.report} />}
      </Tabs.Panel>
    </Tabs>
  );
}

function withoutSteps(job?: PlanDetail) {
  if (!job?.plan) return "The switching order will appear here.";
  return job.plan.dark.length
    ? "No switching restores any load. The Dark load tab says why."
    : "No load is off, so there is nothing to switch.";
}
