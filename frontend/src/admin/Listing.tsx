import { Badge, Group, Paper, Stack, Table, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { counted } from "../format";
import { Pages } from "../table/Pages";
import { ROWS_PER_PAGE } from "./requests";

interface Props<Item> {
  title: string;
  about: string;
  /** What one row is called. */
  noun: string;
  action: ReactNode;
  list: { data?: { items: readonly Item[]; total: number }; error: Error | null };
  head: ReactNode[];
  keyOf: (item: Item) => string;
  cells: (item: Item) => ReactNode[];
  page: number;
  onPage: (page: number) => void;
  /** Above the table. */
  children?: ReactNode;
}

/** One page of a table that the service keeps. */
export function Listing<Item>(props: Props<Item>) {
  const { title, list, head, page } = props;
  const { items = [], total = 0 } = list.data ?? {};
  return (
    <Stack gap="sm">
      <Group justify="space-between" align="end" wrap="nowrap">
        <div>
          <Title order={2} size="h3">
            {title}
          </Title>
          <Quiet>{props.about}</Quiet>
        </div>
        <Group flex="none">{props.action}</Group>
      </Group>
      {props.children}
      <ErrorAlert title={`${title} could not be read`} error={list.error} />
      {!list.data && !list.error && <Waiting />}
      {items.length > 0 && (
        <Paper withBorder>
          <Table.ScrollContainer minWidth={720} type="native">
            <Table aria-label={title} horizontalSpacing="md">
              <Table.Thead>
                <Table.Tr>
                  {head.map((label, column) => (
                    <Table.Th key={column}>{label}</Table.Th>
                  ))}
                </Table.Tr>
              </Table.Thead>
              <Table.Tbody>
                {items.map((item) => (
                  <Table.Tr key={props.keyOf(item)}>
                    {props.cells(item).map((cell, column) => (
                      <Table.Td key={column}>{cell}</Table.Td>
                    ))}
                  </Table.Tr>
                ))}
              </Table.Tbody>
            </Table>
          </Table.ScrollContainer>
        </Paper>
      )}
      {list.data && (
        <Group justify="space-between">
          <Quiet>{total ? counted(total, props.noun) : `No ${props.noun}s.`}</Quiet>
          <Pages
            total={Math.max(Math.ceil(total / ROWS_PER_PAGE), page)}
            value={page}
            onChange={props.onPage}
          />
        </Group>
      )}
    </Stack>
  );
}

/** As everywhere, colour is kept for the abnormal. */
export const Tag = ({ abnormal, children }: { abnormal?: boolean; children: ReactNode }) => (
  <Badge
    variant="default"
    radius="sm"
    tt="none"
    miw="max-content"
    c={abnormal ? "var(--dead)" : undefined}
  >
    {children}
  </Badge>
);
