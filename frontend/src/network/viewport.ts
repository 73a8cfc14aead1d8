/** Which part of the drawing is on screen, and the canvas that shows it. */
import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity, type ZoomTransform } from "d3-zoom";
import { magnification } from "../app/theme";
import type { Device } from "./devices";
import { draw } from "./draw";
import { deviceAt, placeOf, type Point } from "./geometry";
import { onScreen, type Scene } from "./scene";

const MARGIN_PX = 44;
/** Lengths of a typical line, in pixels. */
const LONGEST_FITTED_PX = 140;
const SHORTEST_CLEAR_PX = 10;
const CLOSE_UP_PX = 48;
const CLOSEST_PX = 5000;
const REACH_PX = 10;
/** After a slower frame than this, the last picture is slid about until the hand rests. */
const QUICK_FRAME_MS = 8;
const REST_MS = 90;

/** The view that shows all of `points`, no closer than `closest`. */
export function viewOf(
  points: Point[],
  width: number,
  height: number,
  closest = LONGEST_FITTED_PX,
  unit = 1,
) {
  let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { x, y } of points) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  }
  const room = (size: number) => Math.max(size - 2 * MARGIN_PX * unit, MARGIN_PX);
  const k = Math.min(room(width) / (right - left), room(height) / (bottom - top), closest * unit);
  return zoomIdentity
    .translate((width - k * (left + right)) / 2, (height - k * (top + bottom)) / 2)
    .scale(k);
}

/** The network, and the crews that are not so far off that it would shrink to a speck. */
export function extentOf({ geometry: { buses }, routes }: Pick<Scene, "geometry" | "routes">) {
  const scaleOf = (points: Point[]) => viewOf(points, 1000, 1000, Infinity).k;
  const alone = routes.length ? scaleOf(buses) : 0;
  const near = routes.filter(({ at }) => scaleOf([...buses, at]) >= alone / 2);
  return [...buses, ...near.map(({ at }) => at)];
}

/** Draws a scene at a size in CSS pixels, with `sharpness` device pixels to each. */
export function paint(
  canvas: HTMLCanvasElement,
  scene: Scene,
  view: ZoomTransform,
  size: { width: number; height: number },
  sharpness: number,
) {
  canvas.width = Math.round(size.width * sharpness);
  canvas.height = Math.round(size.height * sharpness);
  const context = canvas.getContext("2d");
  if (!context) return;
  context.scale(sharpness, sharpness);
  draw({ ...scene, ...size, context, view });
}

export type Viewport = ReturnType<typeof createViewport>;

/** Pan and zoom on `frame`. It shows the whole network, at any size, until the view is moved. */
export function createViewport(frame: HTMLElement, canvas: HTMLCanvasElement, first: Scene) {
  let [scene, view, painted] = [first, zoomIdentity, zoomIdentity];
  let [fitted, slow, request, rest] = [true, false, 0, 0];
  const size = () => ({ width: frame.clientWidth, height: frame.clientHeight });

  function repaint() {
    clearTimeout(rest);
    cancelAnimationFrame(request);
    request = requestAnimationFrame(() => {
      const began = performance.now();
      const [unit, { width, height }] = [magnification(), size()];
      const shrunk = zoomIdentity.translate(view.x / unit, view.y / unit).scale(view.k / unit);
      const room = { width: width / unit, height: height / unit };
      paint(canvas, scene, shrunk, room, devicePixelRatio * unit);
      slow = performance.now() - began > QUICK_FRAME_MS;
      painted = view;
      canvas.style.transform = "";
      canvas.dataset.drawn = "true";
    });
  }
  function slide() {
    const k = view.k / painted.k;
    const [x, y] = [view.x - k * painted.x, view.y - k * painted.y];
    canvas.style.transform = `translate(${x}px, ${y}px) scale(${k})`;
    clearTimeout(rest);
    rest = setTimeout(repaint, REST_MS);
  }
  const gestures = zoom<HTMLElement, unknown>()
    .clickDistance(4)
    .on("zoom", (event: D3ZoomEvent<HTMLElement, unknown>) => {
      [view, fitted] = [event.transform, false];
      if (slow && event.sourceEvent) slide();
      else repaint();
    });
  const selection = select(frame).call(gestures);
  const moveTo = (next: ZoomTransform) => gestures.transform(selection, next);

  function fit() {
    const whole = viewOf(
      extentOf(scene),
      frame.clientWidth,
      frame.clientHeight,
      LONGEST_FITTED_PX,
      magnification(),
    );
    gestures.scaleExtent([whole.k / 3, CLOSEST_PX]);
    moveTo(whole);
    fitted = true;
  }
  const observer = new ResizeObserver(() => (fitted ? fit() : repaint()));
  observer.observe(frame);
  fit();

  /** Leaves the view alone if the devices can already be made out. */
  function reveal(devices: Device[]) {
    const points = devices.map((device) => placeOf(scene.geometry, device));
    const { width, height } = size();
    const inView = points
      .map((point) => onScreen({ view }, point))
      .every(({ x, y }) => x > 12 && x < width - 12 && y > 12 && y < height - 12);
    if (!points.length) return;
    const unit = magnification();
    if (view.k < SHORTEST_CLEAR_PX * unit) moveTo(viewOf(points, width, height, CLOSE_UP_PX, unit));
    else if (!inView) moveTo(viewOf(points, width, height, view.k));
  }
  function pick({ clientX, clientY }: { clientX: number; clientY: number }) {
    const { left, top } = frame.getBoundingClientRect();
    const point = { x: view.invertX(clientX - left), y: view.invertY(clientY - top) };
    const hasSymbol = ({ table, row }: Device) => {
      const look = scene.looks[table][row];
      return !!(look?.glyph ?? look?.faulted);
    };
    return deviceAt(scene.geometry, point, (REACH_PX * magnification()) / view.k, hasSymbol);
  }
  return {
    fit,
    reveal,
    pick,
    zoomBy: (factor: number) => gestures.scaleBy(selection, factor),
    panBy: ({ x, y }: Point) => gestures.translateBy(selection, -x / view.k, -y / view.k),
    show(next: Scene) {
      scene = next;
      repaint();
    },
    /** Where a device is drawn and how, which a canvas cannot tell by itself. */
    describe(table: Device["table"], row: number) {
      const isIt = (device: Device) => device.table === table && device.row === row;
      const marks = scene.marks.filter(({ device }) => isIt(device));
      return {
        ...onScreen({ view }, placeOf(scene.geometry, { table, row })),
        ...scene.looks[table][row],
        ...Object.fromEntries(marks.map(({ kind }) => [kind, true])),
        lit: scene.lit.some(isIt),
        band:
          table === "branches"
            ? scene.overlay?.bandOf?.(row)?.label
            : scene.overlay?.areaOf?.(row)?.label,
      };
    },
    /** Likewise for crews and mobile generators. */
    routes: () =>
      scene.routes.map(({ name, at, ahead }) => ({
        name,
        ...onScreen({ view }, at),
        stops: ahead.length,
      })),
    close() {
      observer.disconnect();
      selection.on(".zoom", null);
      clearTimeout(rest);
      cancelAnimationFrame(request);
    },
  };
}
