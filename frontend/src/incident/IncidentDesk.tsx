import { Alert, Button, Group, Tabs } from "@mantine/core";
import { OctagonAlert } from "lucide-react";
import { useCallback, useMemo, useState } from "react";
import { useDenial } from "../access/rights";
import { isPassing } from "../api/client";
import type { CrewSheet, Diagram, NetworkState } from "../api/types";
import { ErrorAlert } from "../app/notices";
import type { Device, Network } from "../network/devices";
import { NetworkPanel } from "../network/NetworkPanel";
import { useAct } from "./acts";
import { outcomeOf } from "./controls";
import { CrewsTab } from "./CrewsTab";
import { DarkTab } from "./DarkTab";
import { DeskContext, useDialog, useOrderAsMade } from "./desk";
import { DeviceActions } from "./DeviceActions";
import { IncidentCharts } from "./IncidentCharts";
import { IncidentFigures } from "./IncidentFigures";
import { Log } from "./Log";
import { marksOf } from "./marks";
import { NextSteps } from "./NextSteps";
import { OrderTab } from "./OrderTab";
import { useReport, useStateAt } from "./queries";
import { ReportTab } from "./ReportTab";
import { Safety } from "./Safety";
import { LinkBanner, StatusBar } from "./StatusBar";
import type { Link } from "./stream";
import { clockOf } from "./time";
import type { Incident, OrderStep } from "./types";
import { asReported } from "./whereabouts";
import { WhyThisOrder } from "./WhyThisOrder";

interface Props {
  view: Incident;
  network: Network;
  diagram: Diagram;
  state: NetworkState;
  /** Whether `state` belongs to `view` and `minute`, and not to the moment before. */
  current: boolean;
  minute: number;
  link: Link;
}

/** Where crews were in the past is not kept. */
const NOBODY: CrewSheet[] = [];

/** One incident: what is dark on the left, what to do about it on the right. */
export function IncidentDesk({ view, network, diagram, state, current, minute, link }: Props) {
  const denial = useDenial("operate");
  const asMade = useOrderAsMade(view);
  const acting = useAct(view.id);
  const [dialog, show] = useDialog();
  const [tab, setTab] = useState<string | null>("order");
  const [lit, light] = useState<Device[]>([]);
  const [chosen, setChosen] = useState<string>();
  const [followed, follow] = useState<string>();
  const [previewed, setPreviewed] = useState<number>();
  const then = useStateAt(view, previewed);
  const report = useReport(view, minute);

  const { started_at } = view.clock;
  const clocks = useMemo(
    () => ({ clock: clockOf(started_at), stamp: clockOf(started_at, "2-digit") }),
    [started_at],
  );
  const { tags, holds } = view;
  const marks = useMemo(() => marksOf({ tags, holds }, network), [tags, holds, network]);
  const { order, crews } = view;
  const reported = useMemo(() => asReported({ order, crews }, minute), [order, crews, minute]);
  const toDo = useMemo(
    () => view.order?.steps.filter(({ status }) => ["planned", "under_way"].includes(status)) ?? [],
    [view.order],
  );

  const choose = useCallback(
    (step?: OrderStep) => {
      setChosen(step?.id);
      light([(step && network.target(step).device) ?? []].flat());
    },
    [network],
  );
  const locked = denial ?? lockOf(view, link);
  const busy = acting.isPending;
  const desk = {
    view,
    asMade,
    network,
    state,
    ...clocks,
    locked,
    busy,
    act: acting.mutate,
    light,
    show,
  };
  const previewing = previewed !== undefined;
  const unheard = link.status === "lost" || link.status === "stale";
  const when =
    previewing &&
    `${previewed > minute ? "as planned for" : "as it was at"} ${clocks.clock(previewed)}`;
  const backToNow = (
    <Button size="compact-sm" onClick={() => setPreviewed(undefined)}>
      Back to now
    </Button>
  );
  const inTheField =
    network.crews.length + network.repairs.length > 0 || !!view.order?.crews.length;
  const alarms = view.alarms.length + view.breaches.length;
  return (
    <DeskContext value={desk}>
      <div
        className="incident"
        data-training={view.training}
        data-link={link.status}
        data-current={current}
      >
        <StatusBar link={link} />
        <LinkBanner link={link} />
        <div className="workspace">
          <div className="picture">
            <IncidentFigures onSafety={() => setTab("safety")} />
            <ErrorAlert title="That moment cannot be shown" error={then.error} />
            <NetworkPanel
              network={network}
              diagram={diagram}
              state={(previewing ? then.data : undefined) ?? state}
              stale={unheard || (previewing && (then.isPlaceholderData || !then.data))}
              marks={marks}
              steps={toDo}
              sheets={
                previewing && previewed > minute
                  ? view.order?.crews
                  : previewing
                    ? NOBODY
                    : reported
              }
              followed={followed}
              restoration={view.order?.restoration}
              clock={clocks.clock}
              lit={lit}
              preview={when ? `Preview: ${when}` : undefined}
              toolbar={previewing && backToNow}
              actions={(device) => !previewing && <DeviceActions device={device} />}
              onLight={light}
            />
            <IncidentCharts
              network={network}
              clock={clocks.clock}
              order={view.order}
              totalMw={view.total_mw}
              totalCustomers={view.total_customers}
              report={report.data}
              now={minute}
              previewed={previewed}
              chosen={chosen}
              onPreview={setPreviewed}
              onChoose={choose}
            />
          </div>
          <aside aria-label="Order and record">
            <NextSteps chosen={chosen} onChoose={choose} onWhy={() => setTab("why")} />
            {acting.error && (
              <Alert
                color={isPassing(acting.error) ? "gray" : "red"}
                p="xs"
                radius={0}
                flex="none"
                icon={<OctagonAlert size={18} />}
                withCloseButton
                closeButtonLabel="Dismiss the refusal"
                onClose={acting.reset}
              >
                <b>{outcomeOf(acting.error)}.</b> {acting.error.message}
              </Alert>
            )}
            <Tabs value={tab} onChange={setTab} keepMounted={false} className="plan-tabs">
              <Tabs.List>
                <Tabs.Tab value="order">Order</Tabs.Tab>
                {inTheField && <Tabs.Tab value="crews">Crews</Tabs.Tab>}
                <Tabs.Tab value="dark">Dark</Tabs.Tab>
                <Tabs.Tab value="safety">
                  <Group gap={4}>
                    Safety {alarms > 0 && <span className="alarm-count">{alarms}</span>}
                  </Group>
                </Tabs.Tab>
                <Tabs.Tab value="why" aria-label="Why this plan">
                  Why
                </Tabs.Tab>
                <Tabs.Tab value="log">Log</Tabs.Tab>
                <Tabs.Tab value="report">Report</Tabs.Tab>
              </Tabs.List>
              {Object.entries({
                order: <OrderTab diagram={diagram} chosen={chosen} onChoose={choose} />,
                crews: (
                  <CrewsTab
                    {...{ diagram, chosen, followed }}
                    onChoose={choose}
                    onFollow={follow}
                  />
                ),
                dark: <DarkTab report={report} />,
                safety: <Safety />,
                why: <WhyThisOrder />,
                log: <Log />,
                report: <ReportTab report={report} />,
              }).map(([value, panel]) => (
                <Tabs.Panel key={value} value={value} tabIndex={0}>
                  {panel}
                </Tabs.Panel>
              ))}
            </Tabs>
          </aside>
        </div>
      </div>
      {dialog}
    </DeskContext>
  );
}

function lockOf(view: Incident, { status }: Link) {
  if (view.status === "closed") return "The incident is closed.";
  if (status !== "live") return "Nothing can be done until the screen is up to date.";
  return undefined;
}
