import { Button, Group, Menu, Stack, Text } from "@mantine/core";
import { Printer } from "lucide-react";
import type { Diagram } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import { CsvButton } from "../paper/CsvButton";
import { SwitchingOrder } from "../plan/SwitchingOrder";
import { confirm } from "./acts";
import { DeskButton } from "./controls";
import { useDesk } from "./desk";
import { orderCsv } from "./queries";
import { PrintedOrder, PrintedSwitchBack } from "./Sheets";
import { recordOf } from "./StepActions";
import type { OrderStep } from "./types";

interface Props {
  diagram: Diagram;
  chosen?: string;
  onChoose: (step?: OrderStep) => void;
}

/** The whole order, with who did what and when. */
export function OrderTab({ diagram, chosen, onChoose }: Props) {
  const { view, network, clock, stamp, show } = useDesk();
  const { order } = view;
  if (!order) return <Quiet>The switching order will appear here.</Quiet>;

  function beneath(step: OrderStep) {
    if (step.status !== "planned") {
      return (
        <Text size="xs" fw={600} c={step.status === "failed" ? "var(--fault)" : undefined}>
          {recordOf(view, step, stamp)}
        </Text>
      );
    }
    if (view.due.includes(step.id)) return <span className="due">Due now</span>;
    return (
      step.id === chosen && (
        <DeskButton act={confirm(step.id)}>Confirm {step.id} ahead of time</DeskButton>
      )
    );
  }
  const paper = (
    <Group gap={6}>
      <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
        <Menu.Target>
          <Button size="compact-sm" variant="default" leftSection={<Printer size={14} />}>
            Print
          </Button>
        </Menu.Target>
        <Menu.Dropdown>
          <Menu.Item onClick={() => show(<PrintedOrder diagram={diagram} />)}>
            Switching order
          </Menu.Item>
          <Menu.Item onClick={() => show(<PrintedSwitchBack diagram={diagram} />)}>
            Order to switch back
          </Menu.Item>
        </Menu.Dropdown>
      </Menu>
      <CsvButton filename={`order-${order.number}.csv`} read={() => orderCsv(view.id)} />
    </Group>
  );
  return (
    <Stack gap="xs">
      <Warnings warnings={order.warnings} />
      <SwitchingOrder
        label="Switching order"
        network={network}
        steps={order.steps}
        clock={clock}
        chosen={order.steps.findIndex(({ id }) => id === chosen) + 1 || undefined}
        onChoose={(number) => onChoose(order.steps[number - 1])}
        actions={beneath}
        toolbar={paper}
      />
    </Stack>
  );
}
