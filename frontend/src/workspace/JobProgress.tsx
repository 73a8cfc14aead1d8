import { Group, Progress, Stack } from "@mantine/core";
import { GuardedButton } from "../access/GuardedButton";
import type { PlanJob } from "../api/types";
import { percent, sentence } from "../format";

interface Props {
  job: Pick<PlanJob, "stage" | "progress">;
  label: string;
  cancelling: boolean;
  onCancel: () => void;
}

export function JobProgress({ job, label, cancelling, onCancel }: Props) {
  return (
    <Group gap="sm" wrap="nowrap">
      <Stack gap={4} flex={1}>
        <Group justify="space-between" fz="sm">
          <span role="status">{sentence(job.stage ?? "waiting for a worker")}</span>
          <span>{percent(job.progress)}</span>
        </Group>
        <Progress value={job.progress * 100} aria-label={label} animated />
      </Stack>
      <GuardedButton needs="study" variant="default" loading={cancelling} onClick={onCancel}>
        Cancel
      </GuardedButton>
    </Group>
  );
}
