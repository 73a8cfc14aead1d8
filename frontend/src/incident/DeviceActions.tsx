import { Text } from "@mantine/core";
import { type Device, sourceBuses } from "../network/devices";
import { DeskButton } from "./controls";
import { DeliveryDialog } from "./DeliveryDialog";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import * as events from "./events";
import type { EventForm, Table } from "./events";
import { freeRepairId, newEstimate, newRepair } from "./fieldEvents";
import { OwnStepDialog } from "./OwnStepDialog";

const Enter = ({ form, children }: { form: EventForm; children: React.ReactNode }) => (
  <DeskButton opens={<EventDialog form={form} />}>{children}</DeskButton>
);

/** What can be entered about the device that was clicked. Each asks before it acts. */
export function DeviceActions({ device }: { device: Device }) {
  const { view, network } = useDesk();
  const [{ table }, id] = [device, network.idOf(device)];
  const faulted = view.faulted.some((one) => one.table === table && one.id === id);
  const repair = view.repairs.find((one) => (table === "buses" ? one.bus : one.branch) === id);
  const estimate = repair
    ? newEstimate(repair)
    : newRepair(table, id, freeRepairId(network.repairs));
  return (
    <>
      {faulted && <Enter form={estimate}>Repair estimate</Enter>}
      {faulted ? (
        <Enter form={events.repair(table, id)}>Repaired</Enter>
      ) : (
        <Enter form={events.fault(table, id)}>Fault</Enter>
      )}
      {table === "branches" ? <BranchActions row={device.row} id={id} /> : <BusActions bus={id} />}
    </>
  );
}

function Tagging({ table, id }: { table: Table; id: string }) {
  const { tags, out } = useDesk().view;
  const here = (one: { table: string; id: string }) => one.table === table && one.id === id;
  return (
    <>
      {out.some(here) && <Enter form={events.repair(table, id)}>Back in service</Enter>}
      <Enter form={events.tag(table, id)}>Tag</Enter>
      {tags.filter(here).map((tag) => (
        <Enter key={tag.holder} form={events.liftTag(tag)}>
          Lift tag {tag.holder}
        </Enter>
      ))}
    </>
  );
}

function BranchActions({ row, id }: { row: number; id: string }) {
  const { network, state } = useDesk();
  const closed = !!state.branches[row]?.closed;
  const { switch: kind = "none", tap } = network.branches[row] ?? {};
  if (kind === "none") return tap && <Tagging table="branches" id={id} />;
  return (
    <>
      <Tagging table="branches" id={id} />
      <Enter form={events.position(id, !closed)}>Found {closed ? "open" : "closed"}</Enter>
      <DeskButton
        opens={<OwnStepDialog start={{ action: closed ? "open" : "close", target: id }} />}
      >
        Try {closed ? "opening" : "closing"}
      </DeskButton>
    </>
  );
}

function BusActions({ bus }: { bus: string }) {
  const { view, network, state } = useDesk();
  const here = <Item extends { bus: string }>(table: Item[]) =>
    table.filter((one) => one.bus === bus);
  const sites = sourceBuses(network, state).slice(network.infeeds.length);
  const units = network.units.filter((_, row) => sites[row] === bus);
  const isOnline = (id: string) =>
    state.sources.some((s) => s.kind === "unit" && s.id === id && s.online);
  const part = (noun: string, id: string, buttons: React.ReactNode) => (
    <div key={noun + id} role="group" aria-label={`${noun} ${id}`} className="cluster attached">
      <Text size="xs" flex={1}>
        {noun} {id}
      </Text>
      {buttons}
    </div>
  );
  return (
    <>
      <Enter form={events.hold(bus)}>Hold</Enter>
      {view.holds
        .filter(({ id }) => id === bus)
        .map((hold) => (
          <Enter key={hold.holder} form={events.liftHold(hold)}>
            Lift hold {hold.holder}
          </Enter>
        ))}
      {here(network.infeeds).map(({ id }) =>
        part(
          "Infeed",
          id,
          <DeskButton opens={<DeliveryDialog infeed={id} />}>Delivery plan</DeskButton>,
        ),
      )}
      {units.map(({ id }) =>
        part(
          "Unit",
          id,
          <>
            <Tagging table="units" id={id} />
            <Enter form={events.running(id, !isOnline(id))}>
              Found {isOnline(id) ? "stopped" : "running"}
            </Enter>
          </>,
        ),
      )}
      {here(network.loads).map(({ id }) =>
        part(
          "Load",
          id,
          <>
            <Tagging table="loads" id={id} />
            <Enter form={events.served(id)}>Set state</Enter>
          </>,
        ),
      )}
    </>
  );
}
