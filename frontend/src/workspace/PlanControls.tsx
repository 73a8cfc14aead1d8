import { Anchor, Button, Group, NativeSelect, Pill, Progress, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { ApiError } from "../api/client";
import { useCancelPlan, useRequestPlan } from "../api/mutations";
import { isUnderWay, useExamples } from "../api/queries";
import type { Method, PlanJob, ScenarioSummary } from "../api/types";
import { ErrorAlert, Quiet } from "../app/notices";
import { navigate } from "../app/route";
import { percent, sentence, some } from "../format";
import { EarlierPlans } from "./EarlierPlans";
import { METHODS } from "./methods";

interface Props {
  scenario: ScenarioSummary;
  job?: PlanJob;
  jobError: Error | null;
  faults: string[];
  tripped: string[];
  /** Whether any load is off now. */
  dark: boolean;
  onToggleFault: (branch: string) => void;
}

export function PlanControls(props: Props) {
  const { scenario, job, jobError, faults } = props;
  const [choice, setChoice] = useState<{ jobId?: string; method: Method }>();
  const chosen = job && choice?.jobId !== job.id ? job.options : choice;
  const method = chosen?.method ?? "full";
  const request = useRequestPlan(scenario.id);
  const ask = () =>
    request.mutate(
      { ...job?.options, faults, method },
      { onSuccess: ({ id }) => navigate({ scenario: scenario.id, plan: id, faults }) },
    );
  return (
    <Stack gap="xs" p="sm">
      <Faults {...props} />
      {job && isUnderWay(job) ? (
        <JobProgress job={job} />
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
          <Button
            variant={job?.status === "done" ? "default" : "filled"}
            loading={request.isPending}
            onClick={ask}
          >
            {job ? "Plan again" : "Plan restoration"}
          </Button>
          <EarlierPlans scenarioId={scenario.id} />
        </Group>
      )}
      {job?.status === "cancelled" && <Quiet>Planning was cancelled.</Quiet>}
      <ErrorAlert title="Progress is not known" error={jobError} />
      <ErrorAlert
        title="No plan was made"
        error={request.error ?? (job?.error ? new ApiError(job.error, null) : null)}
      />
    </Stack>
  );
}

function Faults({ scenario, job, faults, tripped, dark, onToggleFault }: Props) {
  const example = useExamples().data?.items.find(({ name }) => name === scenario.example);
  const suggested = example?.faults[0];
  const buses = job?.options.bus_faults ?? [];
  if (!faults.length && !buses.length && !tripped.length) {
    return (
      <Quiet>
        {dark
          ? "Load is off already. Click a line to add a fault."
          : "Click a line, or find one, to fault it."}{" "}
        {suggested && (
          <Anchor component="button" inherit onClick={() => onToggleFault(suggested)}>
            Try {suggested}
          </Anchor>
        )}
      </Quiet>
    );
  }
  return (
    <Group gap={6} role="group" aria-label="Faults">
      <Quiet>Faulted</Quiet>
      {faults.map((fault) => (
        <Pill
          key={fault}
          className="fault"
          flex="0 1 auto"
          withRemoveButton
          onRemove={() => onToggleFault(fault)}
          removeButtonProps={{
            "aria-label": `Clear the fault on ${fault}`,
            "aria-hidden": false,
            tabIndex: 0,
          }}
        >
          {fault}
        </Pill>
      ))}
      {buses.map((bus) => (
        <Pill key={bus} className="fault" flex="0 1 auto">
          bus {bus}
        </Pill>
      ))}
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

function JobProgress({ job }: { job: PlanJob }) {
  const cancel = useCancelPlan(job.id);
  return (
    <Group gap="sm" wrap="nowrap">
      <Stack gap={4} flex={1}>
        <Group justify="space-between" fz="sm">
          <span role="status">{sentence(job.stage ?? "waiting for a worker")}</span>
          <span>{percent(job.progress)}</span>
        </Group>
        <Progress value={job.progress * 100} aria-label="Planning" animated />
      </Stack>
      <Button variant="default" loading={cancel.isPending} onClick={() => cancel.mutate()}>
        Cancel
      </Button>
    </Group>
  );
}
