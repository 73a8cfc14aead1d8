import { Anchor, Badge, Paper, Stack, Table, Title } from "@mantine/core";
import { useState } from "react";
import { ErrorAlert } from "../app/notices";
import { href } from "../app/route";
import { clockTime, powerAndCustomers } from "../format";
import { Pages } from "./Pages";
import { INCIDENTS_PER_PAGE, useIncidents } from "./queries";

/** For the start page. It takes no room while there are none. */
export function Incidents({ status }: { status: "open" | "closed" }) {
  const [page, setPage] = useState(1);
  const { data, error } = useIncidents(status, page);
  const title = status === "open" ? "Open incidents" : "Closed incidents";
  if (error) return <ErrorAlert title={`${title} could not be listed`} error={error} />;
  if (!data?.total) return null;
  const body = data.items.map((one) => {
    const darkMw = one.total_mw - one.served_mw;
    return [
      <>
        <Anchor href={href({ incident: one.id })} inherit fw={600} mr="xs">
          {one.name || "Unnamed incident"}
        </Anchor>
        {one.training && (
          <Badge variant="default" radius="sm">
            Training
          </Badge>
        )}
      </>,
      darkMw > 1e-6
        ? powerAndCustomers(darkMw, one.total_customers - one.served_customers)
        : "None",
      clockTime(one.clock.started_at),
      one.opened_by,
    ];
  });
  return (
    <Stack component="section" aria-label={title} gap="xs">
      <Title order={2} size="h4">
        {title}
      </Title>
      <Paper withBorder>
        <Table
          horizontalSpacing="md"
          data={{ head: ["Incident", "Dark", "Began", "Opened by"], body }}
        />
      </Paper>
      <Pages
        of={title.toLowerCase()}
        total={data.total}
        size={INCIDENTS_PER_PAGE}
        page={page}
        onChange={setPage}
      />
    </Stack>
  );
}
