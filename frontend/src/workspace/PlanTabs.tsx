import { Group, Stack, Tabs } from "@mantine/core";
import { WhyThisPlan } from "../analysis/WhyThisPlan";
import { readOrderCsv } from "../api/queries";
import type { Diagram, PlanDetail, ScenarioDetail, Step } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import { RestorationTimes } from "../crews/RestorationTimes";
import { scenarioTitle } from "../format";
import type { Device, Network } from "../network/devices";
import { CsvButton } from "../paper/CsvButton";
import { DarkLoads } from "../plan/DarkLoads";
import { SwitchingOrder } from "../plan/SwitchingOrder";
import { ImportReportView } from "../start/ImportReportView";
import type { Focus } from "./focus";
import { MethodComparison } from "./MethodComparison";
import { PlanCrews } from "./PlanCrews";
import { PlanPaper } from "./PlanPaper";
import { planOf } from "./study";

interface Props {
  scenario: ScenarioDetail;
  network: Network;
  diagram: Diagram;
  job?: PlanDetail;
  warnings: string[];
  focus: Focus;
  followed?: string;
  onFollow: (key?: string) => void;
  onFocus: (focus: Focus) => void;
  onChooseStep: (number: number) => void;
}

export function PlanTabs(props: Props) {
  const { scenario, network, diagram, job, warnings, focus, onFocus } = props;
  const plan = planOf(job);
  const paper = (switchBack: boolean) =>
    job?.plan && (
      <PlanPaper
        name={scenarioTitle(scenario)}
        plan={job.plan}
        {...{ job, network, diagram, switchBack }}
      />
    );
  const onLight = (lit: Device[]) => onFocus({ ...focus, lit });
  const deviceOf = (step?: Step) => [(step && network.target(step).device) ?? []].flat();
  return (
    <Tabs defaultValue="order" keepMounted={false} className="plan-tabs">
      <Tabs.List>
        <Tabs.Tab value="order">Order</Tabs.Tab>
        {!!plan?.crews.length && <Tabs.Tab value="crews">Crews</Tabs.Tab>}
        <Tabs.Tab value="dark" disabled={!plan}>
          Dark load
        </Tabs.Tab>
        <Tabs.Tab value="back" disabled={!job?.plan}>
          Switch back
        </Tabs.Tab>
        <Tabs.Tab value="why" aria-label="Why this plan" disabled={!job?.plan}>
          Why
        </Tabs.Tab>
        <Tabs.Tab value="methods" disabled={!job?.plan}>
          Methods
        </Tabs.Tab>
        {scenario.report && <Tabs.Tab value="import">Import</Tabs.Tab>}
      </Tabs.List>
      <Tabs.Panel tabIndex={0} value="order">
        <Stack gap="xs">
          <Warnings warnings={warnings} />
          {plan?.operations.length ? (
            <SwitchingOrder
              label="Switching order"
              network={network}
              steps={plan.operations}
              chosen={focus.step}
              onChoose={props.onChooseStep}
              toolbar={paper(false)}
            />
          ) : (
            <Quiet>{withoutSteps(job)}</Quiet>
          )}
        </Stack>
      </Tabs.Panel>
      {job && plan && (
        <>
          <Tabs.Panel tabIndex={0} value="crews">
            <PlanCrews {...props} {...{ job, plan }} name={scenarioTitle(scenario)} />
          </Tabs.Panel>
          <Tabs.Panel tabIndex={0} value="dark">
            {plan.restoration.length > 0 && (
              <section className="part" style={{ marginBottom: "1rem" }}>
                <Group justify="space-between" fz="sm" fw={600}>
                  Estimated restoration times
                  {job.plan && (
                    <CsvButton
                      filename="restoration-times.csv"
                      read={() => readOrderCsv(job.id, { table: "restoration" })}
                    />
                  )}
                </Group>
                <RestorationTimes restoration={plan.restoration} {...{ network, onLight }} />
              </section>
            )}
            <DarkLoads network={network} dark={plan.dark} onLight={onLight} />
          </Tabs.Panel>
          <Tabs.Panel tabIndex={0} value="back">
            <Stack gap="xs">
              <Quiet>
                {plan.switch_back.length
                  ? "A separate, later order towards the normal state. It takes no load off."
                  : "Nothing can be switched back yet."}
              </Quiet>
              {plan.switch_back.length > 0 && (
                <SwitchingOrder
                  label="Switch-back order"
                  network={network}
                  steps={plan.switch_back}
                  chosen={focus.stepBack}
                  toolbar={paper(true)}
                  onChoose={(stepBack) => {
                    const lit = deviceOf(plan.switch_back[stepBack - 1]);
                    onFocus({ minute: plan.summary.finished_min, stepBack, lit });
                  }}
                />
              )}
            </Stack>
          </Tabs.Panel>
          <Tabs.Panel tabIndex={0} value="why">
            <WhyThisPlan id={job.id} plan={plan} network={network} onLight={onLight} />
          </Tabs.Panel>
          <Tabs.Panel tabIndex={0} value="methods">
            <MethodComparison job={job} />
          </Tabs.Panel>
        </>
      )}
      <Tabs.Panel tabIndex={0} value="import">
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
