import { Anchor, Group, NativeSelect, Pill, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { GuardedButton } from "../access/GuardedButton";
import { ApiError } from "../api/client";
import { useCancelPlan } from "../api/mutations";
import { isUnderWay, useExamples } from "../api/queries";
import type { Method, PlanJob, ScenarioSummary } from "../api/types";
import { ErrorAlert, Quiet } from "../app/notices";
import { some } from "../format";
import { StartIncident } from "../incident/StartIncident";
import { EarlierPlans } from "./EarlierPlans";
import { JobProgress } from "./JobProgress";
import { METHODS } from "./methods";
import type { Study } from "./study";

interface Props {
  scenario: ScenarioSummary;
  job?: PlanJob;
  jobError: Error | null;
  study: Study;
  tripped: string[];
  /** Whether any load is off now. */
  dark: boolean;
}

export function PlanControls(props: Props) {
  const { scenario, job, jobError, study } = props;
  const [choice, setChoice] = useState<{ jobId?: string; method: Method }>();
  const chosen = job && choice?.jobId !== job.id ? job.options : choice;
  const method = chosen?.method ?? "full";
  const { request } = study;
  const cancel = useCancelPlan(job?.id ?? "");
  return (
    <Stack gap="xs" p="sm">
      <Faults {...props} />
      {job && isUnderWay(job) ? (
        <JobProgress
          job={job}
          label="Planning"
          cancelling={cancel.isPending}
          onCancel={() => cancel.mutate()}
        />
      ) : (
        <Group gap="xs" wrap="nowrap">
          <NativeSelect
            aria-label="Method"
            flex={1}
            data={Object.entries(METHODS).map(([value, label]) => ({ value, label }))}
            value={method}
            onChange={({ currentTarget }) =>
              setChoice({ jobId: job?.id, method: currentTarget.value as Method })
            }
          />
          <GuardedButton
            needs="study"
            variant={job?.status === "done" ? "default" : "filled"}
            loading={request.isPending}
            onClick={() =>
              study.plan({ faults: study.faults, busFaults: study.busFaults }, { method })
            }
          >
            {job ? "Plan again" : "Plan restoration"}
          </GuardedButton>
          <EarlierPlans scenarioId={scenario.id} />
        </Group>
      )}
      {job?.status === "done" && <StartIncident job={job} />}
      {job?.status === "cancelled" && <Quiet>Planning was cancelled.</Quiet>}
      <ErrorAlert title="Progress is not known" error={jobError} />
      <ErrorAlert
        title="No plan was made"
        error={request.error ?? (job?.error ? new ApiError(job.error, null) : null)}
      />
    </Stack>
  );
}

function Faults({ scenario, study, tripped, dark }: Props) {
  const example = useExamples().data?.items.find(({ name }) => name === scenario.example);
  const suggested = example?.faults[0];
  const { faults, busFaults: buses } = study;
  const pill = (table: "buses" | "branches", id: string, name: string) => (
    <Pill
      key={`${table} ${id}`}
      className="fault"
      flex="0 1 auto"
      withRemoveButton
      onRemove={() => study.toggle(table, id)}
      removeButtonProps={{
        "aria-label": `Clear the fault on ${name}`,
        "aria-hidden": false,
        tabIndex: 0,
      }}
    >
      {name}
    </Pill>
  );
  if (!faults.length && !buses.length && !tripped.length) {
    return (
      <Quiet>
        {dark
          ? "Load is off already. Click a line to add a fault."
          : "Click a line, or find one, to fault it."}{" "}
        {suggested && (
          <Anchor
            component="button"
            inherit
            underline="always"
            onClick={() => study.toggle("branches", suggested)}
          >
            Try {suggested}
          </Anchor>
        )}
      </Quiet>
    );
  }
  return (
    <Group gap={6} role="group" aria-label="Faults">
      <Quiet>Faulted</Quiet>
      {faults.map((id) => pill("branches", id, id))}
      {buses.map((id) => pill("buses", id, `bus ${id}`))}
      {tripped.length > 0 && (
        <Text size="sm" ml="xs">
          <Text span inherit c="dimmed">
            Tripped
          </Text>{" "}
          {some(tripped)}
        </Text>
      )}
    </Group>
  );
}
