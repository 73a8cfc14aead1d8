import {
  ActionIcon,
  Anchor,
  Button,
  Group,
  Modal,
  Paper,
  Stack,
  Table,
  Text,
  Title,
  VisuallyHidden,
} from "@mantine/core";
import { Trash2 } from "lucide-react";
import { useState } from "react";
import { useDenial } from "../access/rights";
import { useDeleteScenario } from "../api/mutations";
import { SCENARIOS_PER_PAGE, useScenarios } from "../api/queries";
import type { ScenarioSummary } from "../api/types";
import { ErrorAlert, Quiet } from "../app/notices";
import { href } from "../app/route";
import { clockTime, counted, scenarioTitle } from "../format";
import { Pages } from "../table/Pages";

export function SavedScenarios() {
  const [page, setPage] = useState(1);
  const [doomed, setDoomed] = useState<ScenarioSummary>();
  const mayDelete = !useDenial("supervise");
  const { data, error, isPlaceholderData } = useScenarios(page);
  const pages = Math.max(1, Math.ceil((data?.total ?? 0) / SCENARIOS_PER_PAGE));
  if (data && !isPlaceholderData && page > pages) setPage(pages);

  const row = (scenario: ScenarioSummary) => [
    <Anchor size="sm" href={href({ scenario: scenario.id })}>
      {scenarioTitle(scenario)}
    </Anchor>,
    scenario.edited_from
      ? "An edit"
      : (scenario.filename ?? (scenario.example ? "Example" : "API")),
    counted(scenario.buses, "bus", "buses"),
    clockTime(scenario.created_at),
    mayDelete && (
      <ActionIcon
        variant="subtle"
        color="gray"
        display="flex"
        ml="auto"
        aria-label={`Delete ${scenarioTitle(scenario)}`}
        onClick={() => setDoomed(scenario)}
      >
        <Trash2 size={16} />
      </ActionIcon>
    ),
  ];
  return (
    <Stack component="section" gap="xs" aria-label="Saved scenarios">
      <Title order={2} size="h5">
        Saved scenarios
      </Title>
      <ErrorAlert title="The scenarios could not be listed" error={error} />
      {data?.total === 0 && <Quiet>None yet. What you open is kept here, with its plans.</Quiet>}
      {!!data?.total && (
        <Paper withBorder>
          <Table
            horizontalSpacing="md"
            data={{
              head: ["Name", "From", "Size", "Saved", <VisuallyHidden>Delete</VisuallyHidden>],
              body: data.items.map(row),
            }}
          />
        </Paper>
      )}
      <Pages total={pages} value={page} onChange={setPage} />
      {doomed && <ConfirmDelete scenario={doomed} onClose={() => setDoomed(undefined)} />}
    </Stack>
  );
}

function ConfirmDelete({ scenario, onClose }: { scenario: ScenarioSummary; onClose: () => void }) {
  const remove = useDeleteScenario();
  return (
    <Modal opened onClose={onClose} title="Delete this scenario?" withCloseButton={false} centered>
      <Stack>
        <Text size="sm">{scenarioTitle(scenario)} and all its plans will be gone for good.</Text>
        <ErrorAlert title="It was not deleted" error={remove.error} />
        <Group justify="end">
          <Button variant="default" onClick={onClose} data-autofocus>
            Keep
          </Button>
          <Button
            color="red.9"
            loading={remove.isPending}
            onClick={() => remove.mutate(scenario.id, { onSuccess: onClose })}
          >
            Delete
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}
