import { ActionIcon, Tooltip } from "@mantine/core";
import { Maximize, Minus, Plus } from "lucide-react";
import { type KeyboardEvent, useEffect, useEffectEvent, useRef } from "react";
import type { Device } from "./devices";
import { neighbour, type Point } from "./geometry";
import type { Scene } from "./scene";
import { createViewport, type Viewport } from "./viewport";

interface Props {
  scene: Scene;
  selected?: Device;
  onHover: (device?: Device) => void;
  onSelect: (device?: Device) => void;
}

const ARROWS: Partial<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
const PAN_PX = 80;
const CONTROLS = [
  { label: "Zoom in", keys: ["+", "="], Icon: Plus, act: (view: Viewport) => view.zoomBy(1.6) },
  { label: "Zoom out", keys: ["-"], Icon: Minus, act: (view: Viewport) => view.zoomBy(1 / 1.6) },
  { label: "Show the whole network", keys: ["0"], Icon: Maximize, act: (v: Viewport) => v.fit() },
];
const KEYS =
  "Enter chooses a source. Arrows move from device to device, or pan with Shift. " +
  "Plus and minus zoom, 0 shows everything, and Escape lets go.";

/** Passive: a scene in, choices out. */
export function NetworkDiagram({ scene, selected, onHover, onSelect }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const viewport = useRef<Viewport>(null);
  const open = useEffectEvent((on: HTMLElement, picture: HTMLCanvasElement) =>
    createViewport(on, picture, scene),
  );
  // An incident's network is replaced as events arrive, which must not move the view.
  const buses = scene.geometry.buses.length;
  useEffect(() => {
    if (!frame.current || !canvas.current) return;
    const made = (viewport.current = open(frame.current, canvas.current));
    Object.assign(frame.current, { viewport: made });
    return () => made.close();
  }, [buses]);
  useEffect(() => viewport.current?.show(scene), [scene]);
  const reveal = useEffectEvent(() => viewport.current?.reveal(scene.lit));
  const litKey = scene.lit.map(({ table, row }) => `${table}${row}`).join();
  useEffect(() => reveal(), [litKey]);

  function press(event: KeyboardEvent) {
    const { network, geometry } = scene;
    const [view, way] = [viewport.current, ARROWS[event.key]];
    const control = CONTROLS.find(({ keys }) => keys.includes(event.key));
    if (!view || event.ctrlKey || event.metaKey || event.altKey) return;
    if (control) control.act(view);
    else if (way && selected && !event.shiftKey)
      onSelect(neighbour(network, geometry, selected, way) ?? selected);
    else if (way) view.panBy({ x: way.x * PAN_PX, y: way.y * PAN_PX });
    else if (event.key === "Enter" && !selected)
      onSelect(network.bus((network.infeeds[0] ?? network.units[0])?.bus ?? network.buses[0]?.id));
    else return;
    event.preventDefault();
  }

  return (
    <>
      <div
        ref={frame}
        className="diagram"
        role="application"
        aria-label="Network diagram"
        aria-description={KEYS}
        tabIndex={0}
        onKeyDown={press}
        onClick={(event) => onSelect(viewport.current?.pick(event))}
        onMouseLeave={() => onHover(undefined)}
        onMouseMove={(event) => {
          const device = event.buttons ? undefined : viewport.current?.pick(event);
          event.currentTarget.style.cursor = device ? "pointer" : "";
          onHover(device);
        }}
      >
        <canvas ref={canvas} />
        <span className="keys">{KEYS}</span>
      </div>
      <ActionIcon.Group orientation="vertical" className="zoom">
        {CONTROLS.map(({ label, Icon, act }) => (
          <Tooltip key={label} label={label} position="left">
            <ActionIcon
              variant="default"
              aria-label={label}
              onClick={() => viewport.current && act(viewport.current)}
            >
              <Icon size={15} />
            </ActionIcon>
          </Tooltip>
        ))}
      </ActionIcon.Group>
    </>
  );
}
