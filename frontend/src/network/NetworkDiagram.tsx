import { ActionIcon, Tooltip } from "@mantine/core";
import cytoscape, { type Core, type EventObjectNode } from "cytoscape";
import { Maximize, Minus, Plus } from "lucide-react";
import { useEffect, useEffectEvent, useRef } from "react";
import type { Diagram, NetworkState } from "../api/types";
import { usePalette } from "../app/theme";
import type { Device, Network } from "./devices";
import { buildElements, elementId, symbolOf } from "./elements";
import { paintState } from "./paint";
import { stylesheet } from "./stylesheet";
import { bringIntoView, fit, keepFitted, zoomBy } from "./viewport";

interface Props {
  network: Network;
  diagram: Diagram;
  state: NetworkState;
  tripped?: string[];
  /** Step numbers to show beside devices. */
  badges: { device: Device; step: number }[];
  lit: Device[];
  onHover: (device?: Device) => void;
  onClick: (device?: Device) => void;
}

const RESTYLE_AFTER_MS = 80;
const LARGE_NETWORK = 3000;

/** Passive: state in, clicks out. */
export function NetworkDiagram(props: Props) {
  const { network, diagram, state, tripped, badges, lit } = props;
  const container = useRef<HTMLDivElement>(null);
  const drawing = useRef<Core>(null);
  const palette = usePalette();
  const deviceOf = ({ target, cy }: EventObjectNode) =>
    target === (cy as unknown) ? undefined : (target.data("device") as Device);
  const hover = useEffectEvent(props.onHover);
  const click = useEffectEvent(props.onClick);

  useEffect(() => {
    const element = container.current;
    if (!element) return;
    const cy = cytoscape({
      container: element,
      layout: { name: "preset", fit: false },
      style: [],
      autoungrabify: true,
      autounselectify: true,
      boxSelectionEnabled: false,
      textureOnViewport: network.buses.length > LARGE_NETWORK,
    });
    cy.startBatch(); // Until the last effect below, so that each element is styled only once.
    cy.add(buildElements(network, diagram));
    keepFitted(cy);
    cy.on("tap", (event: EventObjectNode) => click(deviceOf(event)));
    cy.on("mouseover mouseout", "node, edge", (event: EventObjectNode) => {
      const over = event.type === "mouseover";
      element.style.cursor = over ? "pointer" : "";
      hover(over ? deviceOf(event) : undefined);
    });
    drawing.current = cy;
    return () => cy.destroy();
  }, [network, diagram]);

  useEffect(() => {
    const cy = drawing.current;
    if (!cy) return;
    const restyle = () => cy.style(stylesheet(palette, cy.zoom()));
    let timer: number | undefined;
    const soon = () => {
      clearTimeout(timer);
      timer = setTimeout(restyle, RESTYLE_AFTER_MS);
    };
    restyle();
    cy.on("zoom", soon);
    return () => {
      clearTimeout(timer);
      cy.off("zoom", soon);
    };
  }, [network, diagram, palette]);

  useEffect(() => {
    const cy = drawing.current;
    cy?.batch(() => paintState(cy, network, state, tripped));
  }, [network, diagram, state, tripped]);

  useEffect(() => {
    const cy = drawing.current;
    cy?.batch(() => {
      cy.nodes("[steps]").removeData("steps");
      for (const { device, step } of badges) {
        const symbol = symbolOf(cy, device);
        symbol.data("steps", [symbol.data("steps"), step].filter(Boolean).join(", "));
      }
    });
  }, [network, diagram, badges]);

  useEffect(() => {
    const cy = drawing.current;
    if (!cy) return;
    cy.batch(() => {
      cy.elements(".lit").removeClass("lit");
      for (const device of lit) {
        cy.getElementById(elementId(device)).union(symbolOf(cy, device)).addClass("lit");
      }
    });
    bringIntoView(cy, cy.nodes(".lit"));
  }, [network, diagram, lit]);

  useEffect(() => {
    drawing.current?.endBatch();
  }, [network, diagram]);

  const controls = [
    { label: "Zoom in", Icon: Plus, act: (cy: Core) => zoomBy(cy, 1.5) },
    { label: "Zoom out", Icon: Minus, act: (cy: Core) => zoomBy(cy, 1 / 1.5) },
    { label: "Show the whole network", Icon: Maximize, act: fit },
  ];
  return (
    <>
      <div ref={container} className="diagram" role="img" aria-label="Network diagram" />
      <ActionIcon.Group orientation="vertical" className="zoom">
        {controls.map(({ label, Icon, act }) => (
          <Tooltip key={label} label={label} position="left">
            <ActionIcon
              variant="default"
              aria-label={label}
              onClick={() => drawing.current && act(drawing.current)}
            >
              <Icon size={15} />
            </ActionIcon>
          </Tooltip>
        ))}
      </ActionIcon.Group>
    </>
  );
}
