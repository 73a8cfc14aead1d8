/** Where each crew and mobile generator is at a minute, and the way that lies ahead of it. */
import type { CrewSheet } from "../api/types";
import { keyOf, titleOf } from "../crews/sheets";
import type { Device, Network } from "./devices";
import { distance, type Geometry, placeOf, type Point } from "./geometry";
import { hueOf } from "./overlays";
import { type Frame, onScreen } from "./scene";

export interface Route {
  key: string;
  name: string;
  kind: CrewSheet["kind"];
  colour: string;
  at: Point;
  ahead: Point[];
}

type Traveller = Pick<CrewSheet, "kind" | "id" | "name" | "jobs"> & {
  x?: number | null;
  y?: number | null;
};

const ARROW_PX = 7;

/** Without sheets, all wait where the case has them. Those with no place are left out. */
export function routesOf(
  network: Network,
  geometry: Geometry,
  sheets: Traveller[] = waiting(network),
  minute = 0,
): Route[] {
  const placed = (device?: Device) => device && placeOf(geometry, device);
  return sheets.flatMap((sheet, place) => {
    const homes = sheet.kind === "crew" ? network.crews : network.units;
    const home = homes.find(({ id }) => id === sheet.id);
    let at = home && (geometry.project(sheet) ?? placed(network.bus(home.bus ?? undefined)));
    if (!at) return [];
    const ahead: Point[] = [];
    for (const { travel, ...job } of sheet.jobs) {
      const site = placed(network.target(job).device);
      const [left, arrived] = [travel?.depart_min ?? job.start, travel?.arrive_min ?? job.start];
      if (!site) continue;
      if (minute >= arrived) at = site;
      else {
        if (minute > left) at = between(at, site, (minute - left) / (arrived - left));
        if (distance(ahead.at(-1) ?? at, site) > 0) ahead.push(site);
      }
    }
    const { kind } = sheet;
    return { key: keyOf(sheet), name: titleOf(sheet), kind, colour: hueOf(place), at, ahead };
  });
}

const waiting = ({ crews, units }: Network): Traveller[] => [
  ...crews.map(({ id, name = null, x, y }) => ({
    kind: "crew" as const,
    id,
    name,
    x,
    y,
    jobs: [],
  })),
  ...units.flatMap(({ id, name = null, mobile }) =>
    mobile && !mobile.connected
      ? { kind: "generator" as const, id, name, x: mobile.x, y: mobile.y, jobs: [] }
      : [],
  ),
];

const between = (one: Point, other: Point, share: number) => ({
  x: one.x + share * (other.x - one.x),
  y: one.y + share * (other.y - one.y),
});

/** Bowed, with an arrow halfway, so that a route is never taken for a line of the network. */
export function drawRoutes(frame: Frame) {
  const { context } = frame;
  context.save();
  context.lineWidth = 1.8;
  for (const { at, ahead, colour } of frame.routes) {
    context.strokeStyle = context.fillStyle = colour;
    let from = onScreen(frame, at);
    for (const to of ahead.map((stop) => onScreen(frame, stop))) {
      const [dx, dy, length] = [to.x - from.x, to.y - from.y, distance(from, to)];
      const middle = between(from, to, 0.5);
      context.beginPath();
      context.moveTo(from.x, from.y);
      context.quadraticCurveTo(middle.x + dy / 5, middle.y - dx / 5, to.x, to.y);
      context.stroke();
      if (length > 3 * ARROW_PX) {
        const [x, y] = [middle.x + dy / 10, middle.y - dx / 10];
        const [alongX, alongY] = [(dx / length) * ARROW_PX, (dy / length) * ARROW_PX];
        context.beginPath();
        context.moveTo(x + alongX, y + alongY);
        context.lineTo(x - (alongX + alongY) * 0.6, y - (alongY - alongX) * 0.6);
        context.lineTo(x - (alongX - alongY) * 0.6, y - (alongY + alongX) * 0.6);
        context.fill();
      }
      from = to;
    }
  }
  context.restore();
}

/** Where their symbols go on screen: beside the place, and side by side where they share one. */
export function pinsOf(frame: Frame) {
  const pins: (Route & { pin: Point })[] = [];
  for (const route of frame.routes) {
    const { x, y } = onScreen(frame, route.at);
    const pin = { x: x - 15, y: y - 15 };
    while (pins.some((other) => distance(other.pin, pin) < 19)) pin.y += pin.y < y ? 30 : 20;
    pins.push({ ...route, pin });
  }
  return pins;
}
