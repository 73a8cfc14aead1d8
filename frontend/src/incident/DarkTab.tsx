import { Anchor, Stack, Table } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import { useState } from "react";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { power } from "../format";
import { DarkLoads } from "../plan/DarkLoads";
import { Part } from "./controls";
import { useDesk } from "./desk";
import { Pages } from "./Pages";
import type { Report } from "./types";

const LOADS_PER_PAGE = 25;

/** Each load that is off and when it is due back, then why some will not be. */
export function DarkTab({ report: { data, error } }: { report: UseQueryResult<Report> }) {
  const { view, network, clock, light } = useDesk();
  const [page, setPage] = useState(1);
  if (error) return <ErrorAlert title="The dark load is not known" error={error} />;
  if (!data) return <Waiting />;
  const coming = data.loads
    .flatMap(({ estimated_min, ...load }) =>
      estimated_min === null ? [] : { ...load, estimated_min },
    )
    .sort((a, b) => a.estimated_min - b.estimated_min || b.off_mw - a.off_mw);
  const body = coming
    .slice((page - 1) * LOADS_PER_PAGE, page * LOADS_PER_PAGE)
    .map(({ load, off_mw, customers, estimated_min }) => [
      <Anchor
        component="button"
        inherit
        ta="left"
        onClick={() => light([network.locate("loads", load) ?? []].flat())}
      >
        {network.attached.loads.get(load)?.name ?? load}
      </Anchor>,
      power(off_mw),
      ...(view.total_customers ? [customers] : []),
      clock(estimated_min),
    ]);
  const head = ["Load", "Off", ...(view.total_customers ? ["Customers"] : []), "Back at"];
  return (
    <Stack>
      <Part title="Off, and due back">
        {coming.length ? (
          <Table className="ends-in-number" data={{ head, body }} />
        ) : (
          <Quiet>None.</Quiet>
        )}
        <Pages
          of="the loads"
          total={coming.length}
          size={LOADS_PER_PAGE}
          page={page}
          onChange={setPage}
        />
      </Part>
      {view.order && (
        <Part title="Left dark by this order">
          <DarkLoads network={network} dark={view.order.dark} onLight={light} />
        </Part>
      )}
    </Stack>
  );
}
