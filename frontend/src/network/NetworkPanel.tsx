import { Button, Group, Text } from "@mantine/core";
import { type ReactNode, useMemo, useState } from "react";
import type { Diagram, NetworkState, Step } from "../api/types";
import { DeviceCard } from "./DeviceCard";
import type { Device, Network } from "./devices";
import { DeviceSearch } from "./DeviceSearch";
import { Legend } from "./Legend";
import { NetworkDiagram } from "./NetworkDiagram";

interface Props {
  network: Network;
  diagram: Diagram;
  state: NetworkState;
  /** Whether `state` is still that of an earlier request. */
  stale: boolean;
  tripped?: string[];
  steps: Step[];
  lit: Device[];
  faults: string[];
  /** Says that the state is a preview, and of what. */
  preview?: string;
  toolbar: ReactNode;
  onLight: (devices: Device[]) => void;
  onToggleFault: (branch: string) => void;
}

/** Beyond this, step numbers would hide the network, and only the chosen one is shown. */
const MOST_BADGES = 40;

export function NetworkPanel(props: Props) {
  const { network, state, steps, lit, faults, onLight, onToggleFault } = props;
  const [hovered, setHovered] = useState<Device>();
  const [found, setFound] = useState<Device>();
  const badges = useMemo(() => stepBadges(network, steps, lit), [network, steps, lit]);
  const pinned = found && lit.includes(found) ? found : undefined;
  const shown = hovered ?? pinned;

  /** Null for a bus, and for a fault that is part of the case itself. */
  function faultable(device?: Device) {
    const branch = device?.table === "branches" ? network.branches[device.row] : undefined;
    return branch && (!branch.faulted || faults.includes(branch.id)) ? branch.id : null;
  }
  function pin(device?: Device) {
    setFound(device);
    setHovered(undefined);
    onLight(device ? [device] : []);
  }
  function click(device?: Device) {
    const branch = faultable(device);
    if (branch === null) pin(device);
    else onToggleFault(branch);
  }

  const branch = faultable(shown);
  const faulted = branch !== null && faults.includes(branch);
  return (
    <section className="network" aria-label="Network">
      <Group className="toolbar" justify="space-between" gap="xs">
        <DeviceSearch network={network} onFind={pin} />
        <div role="status" className="preview">
          {props.preview}
        </div>
        {props.toolbar}
      </Group>
      <div
        className="stage"
        data-preview={props.preview && true}
        aria-busy={props.stale}
        onMouseLeave={() => setHovered(undefined)}
      >
        {shown && (
          <DeviceCard network={network} state={state} device={shown} passive={!!hovered}>
            {branch !== null && hovered && (
              <Text size="xs" mt={4} fw={500}>
                {faulted ? "Click to clear the fault" : "Click to fault it"}
              </Text>
            )}
            {branch !== null && !hovered && (
              <Button size="compact-sm" mt={6} onClick={() => onToggleFault(branch)}>
                {faulted ? "Clear the fault" : "Fault this line"}
              </Button>
            )}
          </DeviceCard>
        )}
        <NetworkDiagram {...props} badges={badges} onHover={setHovered} onClick={click} />
      </div>
      <Legend />
    </section>
  );
}

function stepBadges(network: Network, steps: Step[], lit: Device[]) {
  const isLit = ({ table, row }: Device) => lit.some((d) => d.table === table && d.row === row);
  return steps.flatMap((step, index) => {
    const { device } = network.target(step);
    return device && (steps.length <= MOST_BADGES || isLit(device))
      ? [{ device, step: index + 1 }]
      : [];
  });
}
