import {
  Button,
  Checkbox,
  Group,
  Modal,
  NativeSelect,
  Stack,
  Text,
  TextInput,
} from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { GraduationCap, Siren } from "lucide-react";
import { useState } from "react";
import { GuardedButton } from "../access/GuardedButton";
import { answer, api } from "../api/client";
import type { PlanJob } from "../api/types";
import { ErrorAlert } from "../app/notices";
import { navigate } from "../app/route";
import { newKey } from "./acts";
import { LONGEST_NAME } from "./events";
import type { NewIncident } from "./types";

const APPROVALS = [
  { value: "required", label: "Checked and approved before any step" },
  { value: "second_person", label: "Approved by a second person" },
  { value: "optional", label: "Steps need no approval" },
];
const FAILURE_CHANCE = 0.15;

/** From a plan to the real thing, or to an exercise on the same outage. */
export function StartIncident({ job }: { job: PlanJob }) {
  const [kind, setKind] = useState<"incident" | "training">();
  return (
    <Group gap="xs" grow>
      <GuardedButton
        needs="operate"
        leftSection={<Siren size={16} />}
        onClick={() => setKind("incident")}
      >
        Start incident
      </GuardedButton>
      <GuardedButton
        needs="operate"
        variant="default"
        leftSection={<GraduationCap size={16} />}
        onClick={() => setKind("training")}
      >
        Start training
      </GuardedButton>
      {kind && (
        <Modal.Root opened onClose={() => setKind(undefined)}>
          <Modal.Overlay />
          <Modal.Content>
            <Modal.Header role="presentation">
              <Modal.Title fw={600}>Start {kind}</Modal.Title>
              <Modal.CloseButton aria-label="Close the dialog" />
            </Modal.Header>
            <Modal.Body>
              <StartForm job={job} training={kind === "training"} />
            </Modal.Body>
          </Modal.Content>
        </Modal.Root>
      )}
    </Group>
  );
}

function StartForm({ job, training }: { job: PlanJob; training: boolean }) {
  const [name, setName] = useState("");
  const [approval, setApproval] = useState(training ? "optional" : "required");
  const [failures, setFailures] = useState(false);
  const [key] = useState(newKey); // A second try, after a lost answer, opens no second incident.
  const { mutate, isPending, error } = useMutation({
    mutationFn: () => {
      const drawn = { failure_seed: Date.now() % 1e6, failure_probability: FAILURE_CHANCE };
      // Fields that are left out take the service's defaults.
      const body = {
        scenario_id: job.scenario_id,
        key,
        options: job.options,
        name: name.trim(),
        settings: { approval },
        training: training ? (failures ? drawn : {}) : null,
      } as NewIncident;
      return answer(api.POST("/api/v1/incidents", { body }));
    },
    onSuccess: ({ id }) => navigate({ incident: id }),
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        mutate();
      }}
    >
      <Stack gap="sm">
        <Text size="sm">
          {training
            ? "An exercise on this outage, with its own clock and a simulated field. It sends nothing."
            : "The clock starts now, in open loop: a person confirms each step."}
        </Text>
        <TextInput
          data-autofocus
          label="Title"
          placeholder="The scenario's name"
          maxLength={LONGEST_NAME}
          value={name}
          onChange={({ currentTarget }) => setName(currentTarget.value)}
        />
        <NativeSelect
          label="Approval of each order"
          data={APPROVALS}
          value={approval}
          onChange={({ currentTarget }) => setApproval(currentTarget.value)}
        />
        {training && (
          <Checkbox
            label="Let some closes fail at random"
            checked={failures}
            onChange={() => setFailures(!failures)}
          />
        )}
        <ErrorAlert title="It was not started" error={error} />
        <Button type="submit" loading={isPending}>
          Start
        </Button>
      </Stack>
    </form>
  );
}
