/** Waiting, errors and warnings, which look the same wherever they appear. */
import { Alert, Center, Group, List, Loader, Table, Text } from "@mantine/core";
import { useIsFetching } from "@tanstack/react-query";
import { CloudOff, Hourglass, OctagonAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { faultsIn, isPassing } from "../api/client";
import type { InputFault } from "../api/types";
import { sentence } from "../format";

export const Waiting = () => (
  <Center h="100%" p="xl">
    <Loader color="gray" size="sm" role="status" aria-label="Loading" />
  </Center>
);

/** Shows while a read is being tried again, and goes by itself. */
export function Retrying() {
  const failing = useIsFetching({
    type: "active",
    predicate: ({ state }) => isPassing(state.fetchFailureReason),
  });
  if (!failing) return null;
  return (
    <Group role="status" gap={6} wrap="nowrap" flex="none" fz="sm" fw={600} c="var(--dead)" mr="xs">
      <CloudOff size={16} /> The service cannot be reached. Trying again…
    </Group>
  );
}

export const Quiet = ({ children }: { children: ReactNode }) => (
  <Text size="sm" c="dimmed">
    {children}
  </Text>
);

export function Warnings({ warnings }: { warnings: string[] }) {
  if (!warnings.length) return null;
  return (
    <Alert color="yellow" icon={<TriangleAlert size={18} color="var(--dead)" />} p="xs" role="note">
      <List size="sm" spacing={4} listStyleType="none" p={0}>
        {warnings.map((warning) => (
          <List.Item key={warning}>{warning}</List.Item>
        ))}
      </List>
    </Alert>
  );
}

/** Shows nothing while there is no error. */
export function ErrorAlert({ title, error }: { title: string; error: Error | null }) {
  if (!error) return null;
  const faults = faultsIn(error);
  const look = isPassing(error)
    ? { color: "gray", icon: <Hourglass size={18} /> }
    : { color: "red", icon: <OctagonAlert size={18} /> };
  return (
    <Alert {...look} title={title} p="sm">
      {faults.length > 1 ? <FaultTable faults={faults} /> : error.message}
    </Alert>
  );
}

function FaultTable({ faults }: { faults: InputFault[] }) {
  return (
    <Table.ScrollContainer minWidth={320} maxHeight={320}>
      <Table
        aria-label="Faults in the input"
        data={{
          head: ["Where", "Field", "Cause"],
          body: faults.map((fault) => [place(fault), fault.field, sentence(fault.cause)]),
        }}
      />
    </Table.ScrollContainer>
  );
}

const place = ({ line, table, row, id }: InputFault) =>
  [line && `line ${line}`, table, row && `row ${row}`, id && `id ${id}`].filter(Boolean).join(", ");
