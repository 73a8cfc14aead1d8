import { Button, Group, Menu, Stack, Text } from "@mantine/core";
import { Printer } from "lucide-react";
import { memo, useEffect, useRef } from "react";
import type { Diagram } from "../api/types";
import { Quiet, Warnings } from "../app/notices";
import { CsvButton } from "../paper/CsvButton";
import { SwitchingOrder } from "../plan/SwitchingOrder";
import { confirm } from "./acts";
import { DeskButton } from "./controls";
import { type Desk, useDesk } from "./desk";
import { tagOn } from "./marks";
import { orderCsv } from "./queries";
import { PrintedOrder, PrintedSwitchBack } from "./Sheets";
import { asWorked, EndButtons, recordOf } from "./StepActions";
import type { Incident, Order, OrderStep, Work } from "./types";

interface Props {
  diagram: Diagram;
  chosen?: string;
  onChoose: (step?: OrderStep) => void;
}

/** Room for the toolbar, which stays at the top. */
const ABOVE_PX = 46;

/** The whole order, with who did what and when. */
export function OrderTab({ diagram, chosen, onChoose }: Props) {
  const { view, network, clock, stamp } = useDesk();
  const { order } = view;
  const list = useRef<HTMLDivElement>(null);
  const firstOpen = order?.steps.find(({ status }) =>
    ["planned", "under_way"].includes(status),
  )?.id;
  const following = chosen === undefined;
  // The list keeps up with the work, unless a step has been chosen to be read.
  useEffect(() => {
    const panel = list.current?.parentElement;
    const step = list.current?.querySelector("[data-status=planned], [data-status=under_way]");
    if (!panel || !step?.previousElementSibling || !following) return;
    panel.scrollTop +=
      step.getBoundingClientRect().top - panel.getBoundingClientRect().top - ABOVE_PX;
  }, [firstOpen, following]);
  if (!order) return <Quiet>The switching order will appear here.</Quiet>;

  return (
    <Stack gap="xs" ref={list}>
      <Warnings warnings={order.warnings} />
      <Steps
        order={order}
        due={view.due}
        tags={view.tags}
        underWay={view.under_way}
        instructions={view.instructions}
        {...{ network, diagram, clock, stamp, chosen, onChoose }}
      />
    </Stack>
  );
}

interface StepsProps
  extends
    Props,
    Pick<Desk, "network" | "clock" | "stamp">,
    Pick<Incident, "due" | "instructions" | "tags"> {
  order: Order;
  underWay: Work[];
}

/** An order may have hundreds of steps, so it is drawn again only when one of them changes. */
const Steps = memo(function Steps(props: StepsProps) {
  const { order, underWay, network, diagram, clock, stamp, chosen, onChoose } = props;
  function beneath(step: OrderStep) {
    const work = step.id === chosen && underWay.find((one) => one.step === step.id);
    if (step.status !== "planned") {
      return (
        <>
          <Text size="xs" fw={600} c={step.status === "failed" ? "var(--fault)" : undefined}>
            {recordOf(props, step, stamp)}
          </Text>
          {work && <EndButtons work={work} resting={false} />}
        </>
      );
    }
    if (tagOn(step, props.tags)) {
      return (
        <Text size="xs" fw={600} c="var(--mark)">
          Barred by a tag
        </Text>
      );
    }
    const due = props.due.includes(step.id);
    if (step.id !== chosen) return due && <span className="due">Due now</span>;
    return (
      <DeskButton act={confirm(step.id)}>
        Confirm {step.id} {!due && "early"}
      </DeskButton>
    );
  }
  return (
    <SwitchingOrder
      label="Switching order"
      network={network}
      steps={order.steps.map(asWorked)}
      clock={clock}
      chosen={order.steps.findIndex(({ id }) => id === chosen) + 1 || undefined}
      onChoose={(number) => onChoose(order.steps[number - 1])}
      actions={beneath}
      toolbar={<PaperButtons diagram={diagram} number={order.number} />}
    />
  );
});

function PaperButtons({ diagram, number }: { diagram: Diagram; number: number }) {
  const { view, show } = useDesk();
  return (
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
      <CsvButton filename={`order-${number}.csv`} read={() => orderCsv(view.id)} />
    </Group>
  );
}
