import "./network.css";
import { Button, Checkbox, Group, SegmentedControl } from "@mantine/core";
import { type ReactNode, useMemo, useState } from "react";
import type { CrewSheet, Diagram, NetworkState, Restoration } from "../api/types";
import { type Palette, usePalette } from "../app/theme";
import { type Clock, timeOf } from "../plan/steps";
import { badgesOf, type Numbered } from "./badges";
import { DeviceCard } from "./DeviceCard";
import {
  type Device,
  type Mark,
  type Network,
  repairMarks,
  sameDevice,
  traceToSource,
} from "./devices";
import { DeviceSearch } from "./DeviceSearch";
import { layOut } from "./geometry";
import { Legend } from "./Legend";
import { looksOf } from "./looks";
import { NetworkDiagram } from "./NetworkDiagram";
import * as overlays from "./overlays";
import { routesOf } from "./routes";

interface Props {
  network: Network;
  diagram: Diagram;
  state: NetworkState;
  /** Whether `state` is out of date, which fades the drawing. */
  stale?: boolean;
  tripped?: string[];
  /** Tags and holds. `network.locate(table, id)` gives their devices. */
  marks?: Mark[];
  /** Their numbers are shown beside their devices. */
  steps?: Numbered[];
  /** The plan's partitions, for that overlay. Without them it shows the present islands. */
  partitions?: overlays.Territory[];
  /** The caller's own colouring, in place of the choice of overlays. */
  overlay?: overlays.Overlay;
  /** With them, crews and mobile generators are drawn where they are due at `state.minute`. */
  sheets?: CrewSheet[];
  /** The key of the one sheet whose route is drawn. */
  followed?: string;
  restoration?: Restoration[];
  clock?: Clock;
  lit: Device[];
  /** Shows the details of the first lit device, also when it was lit from elsewhere. */
  detailsOfLit?: boolean;
  /** Says that the state is a preview, and of what. */
  preview?: string;
  toolbar?: ReactNode;
  /** Buttons or words for the details of the chosen device. `network.idOf` gives its id. */
  actions?: (device: Device) => ReactNode;
  onLight: (devices: Device[]) => void;
}

/** The network with its search, overlays, details and legend. It asks the service for nothing. */
export function NetworkPanel(props: Props) {
  const { network, diagram, state, tripped, marks, steps, partitions, lit, onLight } = props;
  const palette = usePalette();
  const [hovered, setHovered] = useState<Device>();
  const [chosen, setChosen] = useState<Device>();
  const [overlayName, setOverlayName] = useState<overlays.OverlayName>("state");
  const { sheets, followed } = props;
  const [withRoutes, setWithRoutes] = useState(true);
  const geometry = useMemo(() => layOut(network, diagram), [network, diagram]);
  const looks = useMemo(() => looksOf(network, state, tripped), [network, state, tripped]);
  const overlay = useMemo(
    () => props.overlay ?? overlayOf(overlayName, network, state, palette, partitions),
    [props.overlay, overlayName, network, state, palette, partitions],
  );
  const routes = useMemo(
    () =>
      routesOf(network, geometry, sheets, state.minute).map((route) =>
        withRoutes && route.key === (followed ?? route.key) ? route : { ...route, ahead: [] },
      ),
    [network, geometry, sheets, state.minute, withRoutes, followed],
  );
  const scene = useMemo(() => {
    const badges = badgesOf(network, steps ?? [], lit);
    const all = [...(marks ?? []), ...repairMarks(network, state)];
    return { network, geometry, looks, palette, overlay, marks: all, badges, routes, lit };
  }, [network, geometry, state, looks, palette, overlay, marks, steps, routes, lit]);

  const selected = props.detailsOfLit || sameDevice(chosen, lit[0]) ? lit[0] : undefined;
  const shown = selected ?? hovered;
  const trace = selected ? traceToSource(network, state, selected) : [];
  function select(device?: Device) {
    setChosen(device);
    setHovered(undefined);
    onLight(device ? [device] : []);
  }
  const card = shown && (
    <DeviceCard
      network={network}
      state={state}
      device={shown}
      marks={scene.marks.filter(({ device }) => sameDevice(device, shown))}
      due={dueBack(props, shown)}
      onClose={selected && (() => select())}
    >
      {selected && (
        <Group gap={6} mt={6}>
          {props.actions?.(selected)}
          {trace.length > 2 && (
            <Button size="compact-sm" variant="default" onClick={() => onLight(trace)}>
              Trace to source
            </Button>
          )}
        </Group>
      )}
    </DeviceCard>
  );
  return (
    <section
      className="network"
      aria-label="Network"
      onKeyDown={({ key }) => key === "Escape" && selected && select()}
    >
      <Group className="toolbar" gap="xs">
        <DeviceSearch network={network} onFind={select} />
        <div className="card-anchor" aria-live={selected ? "polite" : "off"}>
          {card}
        </div>
        {!props.overlay && (
          <SegmentedControl
            size="xs"
            aria-label="Overlay"
            value={overlayName}
            onChange={(name) => setOverlayName(name as overlays.OverlayName)}
            data={Object.entries(overlays.OVERLAYS).map(([value, label]) => ({ value, label }))}
          />
        )}
        {sheets?.some(({ travel_km }) => travel_km > 0) && (
          <Checkbox
            size="xs"
            label="Routes"
            checked={withRoutes}
            onChange={() => setWithRoutes(!withRoutes)}
          />
        )}
        <Group ml="auto" gap="xs">
          {props.toolbar}
        </Group>
      </Group>
      <div className="stage" data-preview={props.preview && true} aria-busy={!!props.stale}>
        <NetworkDiagram
          scene={scene}
          selected={selected}
          onHover={(device) => setHovered((last) => (sameDevice(last, device) ? last : device))}
          onSelect={select}
        />
        <div role="status" className="preview">
          {props.preview}
        </div>
      </div>
      <Legend palette={palette} overlay={overlay} />
    </section>
  );
}

/** Of the last of a bus's loads to come back. */
function dueBack({ network, restoration, state, clock }: Props, device: Device) {
  const here = (load: string) => sameDevice(network.locate("loads", load), device);
  const last = restoration?.findLast(({ loads }) => loads.some(here));
  if (!last || (last.minute != null && last.minute <= state.minute)) return undefined;
  return last.minute == null
    ? "No estimate of restoration"
    : `Due back at ${timeOf(last.minute, clock)}`;
}

function overlayOf(
  name: overlays.OverlayName,
  network: Network,
  state: NetworkState,
  palette: Palette,
  partitions?: overlays.Territory[],
) {
  if (name === "partition") return overlays.partitionOverlay(state, partitions);
  if (name === "voltage") return overlays.voltageOverlay(network, state, palette);
  return name === "loading" ? overlays.loadingOverlay(state, palette) : undefined;
}
