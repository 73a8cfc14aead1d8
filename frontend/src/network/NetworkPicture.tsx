import "./network.css";
import { useLayoutEffect, useRef } from "react";
import type { CrewSheet, Diagram, NetworkState } from "../api/types";
import { PAPER } from "../app/theme";
import { badgesOf, type Numbered } from "./badges";
import { type Mark, type Network, repairMarks } from "./devices";
import { layOut, placeOf } from "./geometry";
import { Legend } from "./Legend";
import { looksOf } from "./looks";
import { routesOf } from "./routes";
import { extentOf, paint, viewOf } from "./viewport";

export interface PictureProps {
  network: Network;
  diagram: Diagram;
  state: NetworkState;
  tripped?: string[];
  marks?: Mark[];
  steps: Numbered[];
  /** Its route is drawn. */
  sheet?: CrewSheet;
}

const SIZE = { width: 1000, height: 520 };
const SHARPNESS = 2.5;
const LEGIBLE_LINE_PX = 20;
const CLOSE_UP_PX = 48;

/** A still of the network for paper: all of it if that is legible, or else where the work is. */
export function NetworkPicture(props: PictureProps) {
  const { network, diagram, state, tripped, marks, steps, sheet } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (!canvas.current) return;
    const geometry = layOut(network, diagram);
    const worked = steps.flatMap((step) => network.target(step).device ?? []);
    const routes = routesOf(network, geometry, sheet ? [sheet] : [], state.minute);
    const extent = extentOf({ geometry, routes });
    const starts = extent.slice(geometry.buses.length);
    const places = [...worked.map((device) => placeOf(geometry, device)), ...starts];
    const whole = viewOf(extent, SIZE.width, SIZE.height);
    const close = places.length > 0 && whole.k < LEGIBLE_LINE_PX;
    const view = close ? viewOf(places, SIZE.width, SIZE.height, CLOSE_UP_PX) : whole;
    const scene = {
      network,
      geometry,
      looks: looksOf(network, state, tripped),
      palette: PAPER,
      marks: [...(marks ?? []), ...repairMarks(network, state)],
      routes,
      badges: badgesOf(network, steps, []),
      lit: [],
    };
    paint(canvas.current, scene, view, SIZE, SHARPNESS);
  }, [network, diagram, state, tripped, marks, steps, sheet]);
  return (
    <figure className="network-picture">
      <canvas ref={canvas} role="img" aria-label="The network before the first step" />
      <Legend palette={PAPER} whole />
    </figure>
  );
}
