import { Anchor, Table } from "@mantine/core";
import { useState } from "react";
import type { Restoration } from "../api/types";
import { power, some } from "../format";
import type { Device, Network } from "../network/devices";
import { type Clock, timeOf } from "../plan/steps";
import { Pages } from "../table/Pages";

interface Props {
  network: Network;
  restoration: Restoration[];
  clock?: Clock;
  onLight: (devices: Device[]) => void;
}

const PER_PAGE = 15;

/** When load is due back, the earliest first. */
export function RestorationTimes({ network, restoration, clock, onLight }: Props) {
  const [wanted, setPage] = useState(1);
  const pages = Math.ceil(restoration.length / PER_PAGE);
  const page = Math.min(wanted, pages);
  const counts = restoration.some(({ customers }) => customers > 0);
  const body = restoration
    .slice((page - 1) * PER_PAGE, page * PER_PAGE)
    .map(({ minute, loads, mw, customers }) => [
      <b className="unbroken">{minute == null ? "No estimate" : timeOf(minute, clock)}</b>,
      <Anchor
        component="button"
        inherit
        ta="left"
        onClick={() => onLight(loads.flatMap((load) => network.locate("loads", load) ?? []))}
      >
        {some(
          loads.map((load) => network.attached.loads.get(load)?.name ?? load),
          2,
        )}
      </Anchor>,
      <span className="unbroken">{power(mw)}</span>,
      ...(counts ? [customers.toLocaleString("en")] : []),
    ]);
  const head = [
    <span className="unbroken">Back at</span>,
    "Loads",
    "Off",
    ...(counts ? ["Customers"] : []),
  ];
  return (
    <>
      <Table
        className="ends-in-number"
        aria-label="Estimated restoration times"
        data={{ head, body }}
      />
      <Pages total={pages} value={page} onChange={setPage} />
    </>
  );
}
