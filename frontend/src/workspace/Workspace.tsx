import { SegmentedControl } from "@mantine/core";
import { useMemo } from "react";
import { useOutageState, usePlanState } from "../api/queries";
import type { Diagram, PlanDetail, ScenarioDetail, Step } from "../api/types";
import { ErrorAlert, Waiting } from "../app/notices";
import { navigate } from "../app/route";
import { darkMw, indexNetwork } from "../network/devices";
import { NetworkPanel } from "../network/NetworkPanel";
import { RestorationCurve } from "../plan/RestorationCurve";
import { Figures } from "./Figures";
import { previewOf, useFocus } from "./focus";
import { PlanControls } from "./PlanControls";
import { PlanTabs } from "./PlanTabs";

interface Props {
  scenario: ScenarioDetail;
  diagram: Diagram;
  job?: PlanDetail;
  jobError: Error | null;
  faults: string[];
}

const NO_STEPS: Step[] = [];

/** One scenario: what is dark on the left, what to do about it on the right. */
export function Workspace({ scenario, diagram, job, jobError, faults }: Props) {
  const network = useMemo(() => indexNetwork(scenario.case), [scenario]);
  const plan = job?.plan ?? undefined;
  const [focus, changeFocus] = useFocus(job?.id);
  const preview = previewOf(focus, plan);
  const now = useOutageState(scenario.id, faults, job?.options.bus_faults ?? []);
  const then = usePlanState(job?.id, preview?.minute);
  const shown = preview ? then : now;
  const state = shown.data ?? now.data;

  // A plan holds only for the faults that it was made for, so it leaves the screen with them.
  function toggleFault(branch: string) {
    const others = faults.filter((fault) => fault !== branch);
    const toggled = others.length < faults.length ? others : [...faults, branch];
    navigate({ scenario: scenario.id, faults: toggled });
  }

  const moments = plan && (
    <SegmentedControl
      size="xs"
      aria-label="Moment shown"
      value={typeof focus.moment === "number" ? "step" : focus.moment}
      onChange={(value) => changeFocus({ moment: value === "end" ? "end" : "now", lit: [] })}
      data={[
        { value: "now", label: "Now" },
        ...(typeof focus.moment === "number"
          ? [{ value: "step", label: `Step ${focus.moment}` }]
          : []),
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
            network={network}
            diagram={diagram}
            state={state}
            stale={shown.isPlaceholderData || !shown.data}
            tripped={now.data?.tripped}
            steps={plan?.operations ?? NO_STEPS}
            lit={focus.lit}
            faults={faults}
            preview={preview?.caption}
            toolbar={moments}
            onLight={(lit) => changeFocus({ lit })}
            onToggleFault={toggleFault}
          />
        )}
        {!state && !shown.error && <Waiting />}
        {!!plan?.operations.length && <RestorationCurve plan={plan} minute={preview?.minute} />}
      </div>
      <aside aria-label="Plan">
        <PlanControls
          scenario={scenario}
          job={job}
          jobError={jobError}
          faults={faults}
          tripped={now.data?.tripped ?? []}
          dark={darkMw(now.data) > 0}
          onToggleFault={toggleFault}
        />
        <PlanTabs
          key={job?.id}
          scenario={scenario}
          network={network}
          job={job}
          warnings={[
            ...new Set([...((plan ?? now.data)?.warnings ?? []), ...(state?.warnings ?? [])]),
          ]}
          focus={focus}
          onFocus={changeFocus}
        />
      </aside>
    </div>
  );
}
