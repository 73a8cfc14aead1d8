import { Button, CloseButton, Group, NativeSelect, Text } from "@mantine/core";
import { useListState } from "@mantine/hooks";
import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { newKey, tell } from "./acts";
import { ActDialog } from "./controls";
import { useDesk } from "./desk";
import { FieldInput } from "./FieldInput";
import { minuteNow } from "./time";

interface Row {
  key: string;
  minute?: number;
  mw?: number;
}

const NEXT_STEP_MIN = 15;

/** An infeed's delivery plan from now on, as transmission gives it. */
export function DeliveryDialog(props: { infeed?: string }) {
  const { network } = useDesk();
  const [infeed, setInfeed] = useState(props.infeed ?? network.infeeds[0]?.id ?? "");
  return (
    <PlanForm key={infeed} infeed={infeed}>
      <NativeSelect
        label="Infeed"
        data-autofocus
        value={infeed}
        data={network.infeeds.map(({ id, name }) => ({
          value: id,
          label: name ? `${id} ${name}` : id,
        }))}
        onChange={({ currentTarget }) => setInfeed(currentTarget.value)}
      />
    </PlanForm>
  );
}

function PlanForm({ infeed, children }: { infeed: string; children: ReactNode }) {
  const { view } = useDesk();
  const [{ key, now, plan }] = useState(() => ({
    key: newKey(),
    now: Math.floor(minuteNow(view) * 60) / 60,
    plan: view.supplies.find((supply) => supply.infeed === infeed)?.plan_mw ?? [],
  }));
  const steps = plan.map(([minute = 0, mw = 0]) => ({ key: String(minute), minute, mw }));
  const [rows, change] = useListState<Row>([
    { key: "now", minute: now, mw: steps.findLast(({ minute }) => minute <= now)?.mw ?? 0 },
    ...steps.filter(({ minute }) => minute > now),
  ]);
  const faults = rows.map(({ minute, mw }, at) => ({
    minute:
      minute === undefined
        ? "Give a date and time"
        : minute <= (rows[at - 1]?.minute ?? -1) && "Must be later than the row above",
    mw: (mw === undefined || mw < 0) && "Give 0 or more",
  }));
  const delivery_mw = [...steps.filter(({ minute }) => minute < now), ...rows].map((row) => [
    row.minute,
    row.mw,
  ]);
  const sound = faults.every(({ minute, mw }) => !minute && !mw);
  const act = sound ? tell({ type: "delivery_plan", infeed, delivery_mw }, key) : null;
  const last = rows.at(-1);
  const add = () =>
    change.append({ key: newKey(), minute: (last?.minute ?? now) + NEXT_STEP_MIN, mw: last?.mw });
  return (
    <ActDialog title="New delivery plan" verb="Enter the plan" act={act}>
      {children}
      <Text size="sm">Each figure holds until the next. If supply falls short, load is shed.</Text>
      {rows.map((row, at) => (
        <Group key={row.key} gap="xs" align="start" wrap="nowrap" className="delivery-row">
          {at > 0 && (
            <FieldInput
              field={{ kind: "time", label: "From" }}
              value={row.minute}
              error={faults[at]?.minute}
              onChange={(minute) => change.setItemProp(at, "minute", minute as number)}
            />
          )}
          <FieldInput
            field={{ kind: "number", label: at ? "MW" : "From now, MW" }}
            value={row.mw}
            error={faults[at]?.mw}
            onChange={(mw) => change.setItemProp(at, "mw", mw as number)}
          />
          {at > 0 && (
            <CloseButton
              mt={28}
              aria-label={`Remove change ${at}`}
              onClick={() => change.remove(at)}
            />
          )}
        </Group>
      ))}
      <Group>
        <Button size="compact-sm" variant="default" leftSection={<Plus size={14} />} onClick={add}>
          Add a later change
        </Button>
      </Group>
    </ActDialog>
  );
}
