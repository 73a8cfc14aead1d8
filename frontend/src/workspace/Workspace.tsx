import { Alert, SegmentedControl } from "@mantine/core";
import { Hourglass } from "lucide-react";
import { useState } from "react";
import { useAnalysis, useOutageState, usePlanState } from "../api/queries";
import type { Diagram, PlanDetail, ScenarioDetail } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { darkMw, type Network } from "../network/devices";
import { NetworkPanel } from "../network/NetworkPanel";
import { OrderCharts } from "../plan/OrderCharts";
import { TimeSlider } from "../plan/TimeSlider";
import { DeviceActions } from "./DeviceActions";
import { Figures } from "./Figures";
import { captionOf, useFocus } from "./focus";
import { PlanControls } from "./PlanControls";
import { PlanTabs } from "./PlanTabs";
import { type Faults, planOf, useStudy } from "./study";

interface Props {
  scenario: ScenarioDetail;
  network: Network;
  diagram: Diagram;
  job?: PlanDetail;
  jobError: Error | null;
  faults: Faults;
}

/** One scenario: what is dark on the left, what to do about it on the right. */
export function Workspace({ scenario, network, diagram, job, jobError, faults }: Props) {
  const plan = planOf(job);
  // Only a finished plan has states to preview and an analysis.
  const finished = job?.plan ? job.id : undefined;
  const study = useStudy(scenario.id, faults, job?.options);
  const [focus, setFocus] = useFocus(finished ?? String(plan?.summary.outage_cost));
  const [followed, follow] = useState<string>();
  const now = useOutageState(scenario.id, faults.faults, faults.busFaults);
  const then = usePlanState(finished, focus.minute);
  const analysis = useAnalysis(finished).data;
  const kept = analysis?.partitionings.find(
    ({ candidate }) => candidate.number === analysis.chosen,
  );
  const shown = focus.minute === undefined ? now : then;
  const state = shown.data ?? now.data;
  const endMin = plan?.summary.finished_min ?? 0;

  function chooseStep(step: number) {
    const chosen = plan?.operations[step - 1];
    if (!chosen) return;
    const lit = [network.target(chosen).device ?? []].flat();
    setFocus({ minute: finished ? chosen.end : undefined, step, lit });
  }
  const moments = finished && (
    <SegmentedControl
      size="xs"
      aria-label="Moment shown"
      value={focus.minute === undefined ? "now" : focus.minute >= endMin ? "end" : "between"}
      onChange={(value) => setFocus({ minute: value === "end" ? endMin : undefined, lit: [] })}
      data={[
        { value: "now", label: "Now" },
        ...((focus.minute ?? endMin) < endMin ? [{ value: "between", label: "Midway" }] : []),
        { value: "end", label: "After the plan" },
      ]}
    />
  );
  return (
    <div className="workspace">
      <div className="picture">
        <Figures now={now.data} plan={plan} provisional={!!plan && !finished} />
        <ErrorAlert title="The network's state is not known" error={shown.error} />
        {state && !shown.error && (
          <NetworkPanel
            {...{ network, diagram, state }}
            stale={shown.isPlaceholderData || !shown.data}
            tripped={now.data?.tripped}
            steps={plan?.operations}
            sheets={plan?.crews}
            followed={followed}
            restoration={plan?.restoration}
            partitions={kept?.partitions}
            lit={focus.lit}
            preview={captionOf(focus, plan)}
            toolbar={moments}
            actions={(device) => (
              <DeviceActions scenarioId={scenario.id} {...{ network, device, study }} />
            )}
            onLight={(lit) => setFocus({ ...focus, lit })}
          />
        )}
        {!state && !shown.error && <Waiting />}
        {!!plan?.operations.length && (
          <OrderCharts
            network={network}
            steps={plan.operations}
            planned={plan.curve}
            supply={plan.supply}
            sheets={plan.crews}
            lost={{ mw: plan.summary.lost_mw, customers: plan.summary.lost_customers }}
            until={endMin}
            minute={focus.minute}
            chosen={focus.step}
            onChoose={chooseStep}
          >
            {finished && (
              <TimeSlider
                to={endMin}
                minute={focus.minute}
                ticks={plan.operations.map(({ end }) => end)}
                onChange={(minute) => setFocus({ minute, lit: [] })}
              />
            )}
          </OrderCharts>
        )}
      </div>
      <aside aria-label="Plan">
        <PlanControls
          {...{ scenario, job, jobError, study }}
          tripped={now.data?.tripped ?? []}
          dark={darkMw(now.data) > 0}
        />
        {plan && !finished && (
          <Alert
            role="status"
            className="provisional"
            radius={0}
            p="xs"
            icon={<Hourglass size={18} />}
          >
            <b>Provisional plan: valid, and still improving.</b> It has passed every safety check.
            The final plan takes its place, and may have other steps.
          </Alert>
        )}
        <PlanTabs
          key={job?.id}
          {...{ scenario, network, diagram, job, focus, followed }}
          warnings={[
            ...new Set([...((plan ?? now.data)?.warnings ?? []), ...(state?.warnings ?? [])]),
          ]}
          onFollow={follow}
          onFocus={setFocus}
          onChooseStep={chooseStep}
        />
      </aside>
    </div>
  );
}
