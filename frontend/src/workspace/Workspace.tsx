import { SegmentedControl } from "@mantine/core";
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
import { type Faults, useStudy } from "./study";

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
  const plan = job?.plan ?? undefined;
  const study = useStudy(scenario.id, faults, job?.options);
  const [focus, setFocus] = useFocus(job?.id);
  const now = useOutageState(scenario.id, faults.faults, faults.busFaults);
  const then = usePlanState(job?.id, focus.minute);
  const analysis = useAnalysis(plan && job?.id).data;
  const kept = analysis?.partitionings.find(
    ({ candidate }) => candidate.number === analysis.chosen,
  );
  const shown = focus.minute === undefined ? now : then;
  const state = shown.data ?? now.data;
  const endMin = plan?.summary.finished_min ?? 0;

  function chooseStep(step: number) {
    const chosen = plan?.operations[step - 1];
    if (chosen)
      setFocus({ minute: chosen.end, step, lit: [network.target(chosen).device ?? []].flat() });
  }
  const moments = plan && (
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
        <Figures now={now.data} plan={plan} />
        <ErrorAlert title="The network's state is not known" error={shown.error} />
        {state && !shown.error && (
          <NetworkPanel
            {...{ network, diagram, state }}
            stale={shown.isPlaceholderData || !shown.data}
            tripped={now.data?.tripped}
            steps={plan?.operations}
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
            lost={{ mw: plan.summary.lost_mw, customers: plan.summary.lost_customers }}
            until={endMin}
            minute={focus.minute}
            chosen={focus.step}
            onChoose={chooseStep}
          >
            <TimeSlider
              to={endMin}
              minute={focus.minute}
              ticks={plan.operations.map(({ end }) => end)}
              onChange={(minute) => setFocus({ minute, lit: [] })}
            />
          </OrderCharts>
        )}
      </div>
      <aside aria-label="Plan">
        <PlanControls
          {...{ scenario, job, jobError, study }}
          tripped={now.data?.tripped ?? []}
          dark={darkMw(now.data) > 0}
        />
        <PlanTabs
          key={job?.id}
          {...{ scenario, network, diagram, job, focus }}
          warnings={[
            ...new Set([...((plan ?? now.data)?.warnings ?? []), ...(state?.warnings ?? [])]),
          ]}
          onFocus={setFocus}
          onChooseStep={chooseStep}
        />
      </aside>
    </div>
  );
}
