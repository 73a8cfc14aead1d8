import "./plan.css";
import { ActionIcon, Group, SegmentedControl } from "@mantine/core";
import { ChevronsDownUp, ChevronsUpDown } from "lucide-react";
import { type ReactNode, Suspense, useState } from "react";
import type { CrewSheet, SupplyPoint } from "../api/types";
import { CrewLanes } from "../crews/CrewLanes";
import type { Network } from "../network/devices";
import type { Timed } from "./axes";
import { Gantt } from "./Gantt";
import { type Curves, RestorationCurve } from "./RestorationCurve";
import type { OrderLine } from "./steps";
import { SupplyChart } from "./SupplyChart";

interface Props extends Curves, Timed {
  network: Network;
  steps: OrderLine[];
  supply?: SupplyPoint[];
  sheets?: CrewSheet[];
  chosen?: number;
  onChoose?: (number: number) => void;
  /** Beside the choice of chart: the place for a `TimeSlider`. */
  children?: ReactNode;
}

/** The charts of an order, one at a time, in a strip that can be made taller. */
export function OrderCharts({ children, ...props }: Props) {
  const { supply = [], sheets = [], lost } = props;
  const [choice, setChoice] = useState("crews");
  const [tall, setTall] = useState(false);
  const charts = [
    sheets.length > 0 && { value: "crews", label: "Crews" },
    { value: "mw", label: "Load" },
    lost.customers > 0 && { value: "customers", label: "Customers" },
    supply.length > 0 && { value: "supply", label: "Infeeds" },
    { value: "gantt", label: "Gantt" },
  ].filter((chart) => !!chart);
  const shown = charts.some(({ value }) => value === choice) ? choice : "mw";
  return (
    <section className="charts" aria-label="Charts" data-tall={tall}>
      <Group gap="md" px="md" pt={6}>
        <SegmentedControl
          size="xs"
          aria-label="Chart"
          data={charts}
          value={shown}
          onChange={setChoice}
        />
        {children}
        <ActionIcon
          variant="subtle"
          color="gray"
          ml="auto"
          aria-label="Taller charts"
          title="Taller charts"
          aria-pressed={tall}
          onClick={() => setTall(!tall)}
        >
          {tall ? <ChevronsDownUp size={16} /> : <ChevronsUpDown size={16} />}
        </ActionIcon>
      </Group>
      <div className="chart-room" role="group" aria-label="Chosen chart" tabIndex={0}>
        <Suspense>
          {(shown === "mw" || shown === "customers") && (
            <RestorationCurve {...props} measure={shown} />
          )}
          {shown === "supply" && <SupplyChart {...props} supply={supply} />}
          {shown === "crews" && <CrewLanes {...props} sheets={sheets} />}
          {shown === "gantt" && <Gantt {...props} />}
        </Suspense>
      </div>
    </section>
  );
}
