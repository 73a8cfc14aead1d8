import { Anchor, Stack, Table } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import { useState } from "react";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { RestorationTimes } from "../crews/RestorationTimes";
import { power, sum } from "../format";
import { CsvButton } from "../paper/CsvButton";
import { DarkLoads } from "../plan/DarkLoads";
import { Part } from "./controls";
import { useDesk } from "./desk";
import { Pages } from "./Pages";
import { orderCsv } from "./queries";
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
      {!!view.order?.restoration.length && coming.length > 0 && (
        <Part
          title="Estimated restoration times"
          beside={
            <CsvButton
              filename={`restoration-times-${view.order.number}.csv`}
              read={() => orderCsv(view.id, "restoration")}
            />
          }
        >
          <RestorationTimes
            restoration={byMinute(coming)}
            onLight={light}
            {...{ network, clock }}
          />
        </Part>
      )}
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

/** From the report, which unlike the order knows what has come back since it was made. */
function byMinute(loads: (Report["loads"][number] & { estimated_min: number })[]) {
  const groups = new Map(loads.map(({ estimated_min }) => [estimated_min, [] as typeof loads]));
  for (const load of loads) groups.get(load.estimated_min)?.push(load);
  return [...groups].map(([minute, together]) => ({
    minute,
    loads: together.map(({ load }) => load),
    mw: sum(together.map(({ off_mw }) => off_mw)),
    customers: sum(together.map(({ customers }) => customers)),
  }));
}
