/** Everything that one frame of the diagram is drawn from. */
import type { ZoomTransform } from "d3-zoom";
import type { Palette } from "../app/theme";
import type { Device, Mark, Network } from "./devices";
import type { Geometry, Point } from "./geometry";
import type { Looks } from "./looks";
import type { Overlay } from "./overlays";
import type { Route } from "./routes";

/** A step's number, beside the device that it works. */
export interface Badge {
  device: Device;
  text: string;
}

export interface Scene {
  network: Network;
  geometry: Geometry;
  looks: Looks;
  palette: Palette;
  overlay?: Overlay;
  marks: Mark[];
  badges: Badge[];
  routes: Route[];
  lit: Device[];
}

export interface Frame extends Scene {
  context: CanvasRenderingContext2D;
  /** `view.k` is the length of a typical line in pixels. */
  view: ZoomTransform;
  width: number;
  height: number;
}

export const onScreen = ({ view }: Pick<Frame, "view">, { x, y }: Point) => ({
  x: view.applyX(x),
  y: view.applyY(y),
});

export const isInside = ({ width, height }: Frame, { x, y }: Point, margin = 20) =>
  x > -margin && x < width + margin && y > -margin && y < height + margin;
