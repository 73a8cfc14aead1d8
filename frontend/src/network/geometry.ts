/** Where everything lies, in units in which a typical line is 1 long and y runs down. */
import type { Diagram } from "../api/types";
import type { Device, Network } from "./devices";

export interface Point {
  x: number;
  y: number;
}

export interface Line {
  from: Point;
  /** Where its symbol goes. Parallel branches bend here, so that they can be told apart. */
  middle: Point;
  to: Point;
  length: number;
  angle: number;
}

export interface Geometry {
  buses: Point[];
  branches: Line[];
  /** By bus, the directions in which its branches leave. */
  exits: number[][];
  /** A point in the case's own coordinates. A schematic has no place for one. */
  project: (point: { x?: number | null; y?: number | null }) => Point | undefined;
}

const ORIGIN = { x: 0, y: 0 };
const BEND = 0.25;

export const distance = (one: Point, other: Point) => Math.hypot(one.x - other.x, one.y - other.y);

export function layOut(network: Network, { positions, x_scale }: Diagram): Geometry {
  const unit = typicalLength(network, positions);
  const first = positions[0] ?? ORIGIN;
  const scaled = ({ x, y }: Point) => ({ x: (x - first.x) / unit, y: (first.y - y) / unit });
  const project: Geometry["project"] = ({ x, y }) =>
    x == null || y == null || x_scale == null ? undefined : scaled({ x: x * x_scale, y });
  const buses = positions.map(scaled);
  const exits = buses.map((): number[] => []);
  const parallels = new Map<number, number>();
  const branches = network.ends.map((end) => {
    const [from = ORIGIN, to = ORIGIN] = [buses[end.from], buses[end.to]];
    const angle = Math.atan2(to.y - from.y, to.x - from.x);
    exits[end.from]?.push(angle);
    exits[end.to]?.push(angle + Math.PI);
    const pair = Math.min(end.from, end.to) * buses.length + Math.max(end.from, end.to);
    const earlier = parallels.get(pair) ?? 0;
    parallels.set(pair, earlier + 1);
    const aside = Math.ceil(earlier / 2) * (-1) ** earlier * Math.sign(end.to - end.from) * BEND;
    const middle = {
      x: (from.x + to.x) / 2 - Math.sin(angle) * aside,
      y: (from.y + to.y) / 2 + Math.cos(angle) * aside,
    };
    return { from, middle, to, length: distance(from, to), angle };
  });
  return { buses, branches, exits, project };
}

function typicalLength({ branches, ends }: Network, positions: Point[]) {
  const lines = ends.filter((_, row) => branches[row]?.kind !== "switch");
  const lengths = (lines.length ? lines : ends)
    .map(({ from, to }) => distance(positions[from] ?? ORIGIN, positions[to] ?? ORIGIN))
    .filter((length) => length > 0)
    .sort((one, other) => one - other);
  return lengths[lengths.length >> 1] ?? 1;
}

export const placeOf = ({ buses, branches }: Geometry, { table, row }: Device): Point =>
  (table === "buses" ? buses[row] : branches[row]?.middle) ?? ORIGIN;

/** The device within `reach` of a point. A symbol comes before the line that it is on. */
export function deviceAt(
  geometry: Geometry,
  point: Point,
  reach: number,
  hasSymbol: (device: Device) => boolean,
) {
  let best: Device | undefined;
  let least = Infinity;
  const consider = (device: Device, gap: number, handicap = 0) => {
    if (gap <= reach && gap + handicap < least) [best, least] = [device, gap + handicap];
  };
  geometry.buses.forEach((bus, row) => {
    const device = { table: "buses", row } as const;
    if (hasSymbol(device)) consider(device, distance(bus, point));
  });
  geometry.branches.forEach(({ from, middle, to }, row) => {
    const device = { table: "branches", row } as const;
    consider(device, distance(middle, point), hasSymbol(device) ? 0 : reach / 2);
    consider(device, Math.min(offLine(point, from, middle), offLine(point, middle, to)), reach);
  });
  return best;
}

function offLine(point: Point, from: Point, to: Point) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(1, Math.max(0, along));
  return distance(point, { x: from.x + share * dx, y: from.y + share * dy });
}

/** Of a bus's branches, or a branch's two buses, the one that lies most nearly in a direction. */
export function neighbour(network: Network, geometry: Geometry, device: Device, way: Point) {
  const here = placeOf(geometry, device);
  const heading = (other: Device) => {
    const there = placeOf(geometry, other);
    return ((there.x - here.x) * way.x + (there.y - here.y) * way.y) / (distance(here, there) || 1);
  };
  const beside = network.ends.flatMap(({ from, to }, row): Device[] => {
    if (device.table === "buses") {
      return from === device.row || to === device.row ? [{ table: "branches", row }] : [];
    }
    return row === device.row ? [from, to].map((row) => ({ table: "buses", row })) : [];
  });
  return beside.filter((other) => heading(other) > 0.1).sort((a, b) => heading(b) - heading(a))[0];
}
