/** Waiting, errors and warnings, which look the same wherever they appear. */
import { Alert, Center, List, Loader, Table, Text } from "@mantine/core";
import { OctagonAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { ApiError } from "../api/client";
import type { InputFault } from "../api/types";
import { sentence } from "../format";

export const Waiting = () => (
  <Center h="100%" p="xl">
    <Loader color="gray" size="sm" role="status" aria-label="Loading" />
  </Center>
);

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
  const faults = error instanceof ApiError ? error.faults : [];
  return (
    <Alert color="red" icon={<OctagonAlert size={18} />} title={title} p="sm">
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
