/** Step numbers and names, the most important first. A name with no free room is left out. */
import { FONT } from "../app/theme";
import type { Device } from "./devices";
import { placeOf, type Point } from "./geometry";
import { pinsOf } from "./routes";
import { type Frame, isInside, onScreen } from "./scene";

export interface Box extends Point {
  width: number;
  height: number;
}

const NAMES_FROM_PX = 26;
const LINE_PX = 12;
const LONGEST_LINE = 24;
const WRAP_FROM = 10;
const CELL_PX = 4;
const [DOWN, UP, LEFT, RIGHT] = [Math.PI / 2, -Math.PI / 2, Math.PI, 0];
const SIDES = [DOWN, UP, LEFT, RIGHT, -Math.PI / 4, Math.PI / 4, 0.75 * Math.PI, -0.75 * Math.PI];

export function drawLabels(frame: Frame, symbols: Box[]) {
  const { context, geometry, looks, network, palette } = frame;
  const room = freeRoom(frame, symbols);
  const place = (device: Device) => onScreen(frame, placeOf(geometry, device));
  context.textAlign = "center";
  context.textBaseline = "middle";

  context.font = `700 11px ${FONT}`;
  for (const { device, text } of frame.badges) {
    const size = { width: context.measureText(text).width + 7, height: 15 };
    const boxes = [10, 26].flatMap((gap) =>
      [UP, ...SIDES].map((side) => beside(place(device), size, side, gap)),
    );
    const box = boxes.find(room.isFree) ?? beside(place(device), size, UP, 10);
    room.take(box);
    context.fillStyle = palette.chosen;
    context.beginPath();
    context.roundRect(box.x, box.y, box.width, box.height, 3);
    context.fill();
    context.fillStyle = palette.panel;
    context.fillText(text, box.x + box.width / 2, box.y + box.height / 2 + 0.5);
  }

  function write(device: Device, text: string, colour: string, gap: number) {
    const exits = device.table === "buses" ? geometry.exits[device.row] : undefined;
    writeAt(place(device), text, colour, gap, exits);
  }
  function writeAt(at: Point, text: string, colour: string, gap: number, exits: number[] = []) {
    if (!isInside(frame, at, 0)) return;
    const lines = wrapped(text);
    const width = Math.max(...lines.map((line) => context.measureText(line).width));
    const clear = SIDES.filter((side) => exits.every((exit) => Math.cos(exit - side) < 0.6));
    const box = (clear.length ? clear : SIDES)
      .map((side) => beside(at, { width, height: lines.length * LINE_PX }, side, gap))
      .find(room.isFree);
    if (!box) return;
    room.take(box);
    context.fillStyle = colour;
    lines.forEach((line, number) => {
      const [x, y] = [box.x + width / 2, box.y + (number + 0.5) * LINE_PX];
      context.strokeText(line, x, y);
      context.fillText(line, x, y);
    });
  }
  context.strokeStyle = palette.page;
  context.lineWidth = 3;
  const fixed = network.units.filter(({ mobile }) => !mobile || mobile.connected);
  const sources = new Map([...fixed, ...network.infeeds].map((one) => [one.bus, one]));
  const areas = new Set(frame.overlay?.areaOf && frame.overlay.bands.map(({ label }) => label));
  const leading = new Set(fixed.filter(({ id }) => areas.has(id)).map(({ bus }) => bus));
  const names = (prominent: boolean, colour: string) =>
    network.buses.forEach(({ id, name }, row) => {
      const look = looks.buses[row];
      if (!look?.glyph || (look.prominent || leading.has(id)) !== prominent) return;
      const gap = prominent || look.glyph === "unit" ? 13 : 9;
      const source = prominent ? sources.get(id) : undefined;
      // The key of the areas knows a source by its id.
      const text = (areas.size ? source?.id : source?.name) ?? name ?? source?.id ?? id;
      write({ table: "buses", row }, text, colour, gap);
    });
  looks.branches.forEach(({ tripped }, row) => {
    if (tripped) write({ table: "branches", row }, "Tripped", palette.dead, 12);
  });
  context.font = `600 11px ${FONT}`;
  for (const { pin, name } of pinsOf(frame)) writeAt(pin, name, palette.text, 13);
  names(true, palette.text);
  context.font = `10.5px ${FONT}`;
  if (frame.view.k >= NAMES_FROM_PX) names(false, palette.muted);
}

function beside(at: Point, size: Omit<Box, keyof Point>, side: number, gap: number): Box {
  const [across, down] = [Math.round(Math.cos(side)), Math.round(Math.sin(side))];
  const off = across && down ? gap * 0.75 : gap;
  return {
    x: at.x + across * (off + size.width / 2) - size.width / 2,
    y: at.y + down * (off + size.height / 2) - size.height / 2,
    ...size,
  };
}

function wrapped(text: string) {
  const spaces = [...text.matchAll(/ /g)].map(({ index }) => index);
  const offCentre = (index: number) => Math.abs(index - text.length / 2);
  const cut = spaces.sort((one, other) => offCentre(one) - offCentre(other))[0];
  const lines = cut && text.length > WRAP_FROM ? [text.slice(0, cut), text.slice(cut + 1)] : [text];
  return lines.map((line) =>
    line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE - 1)}…` : line,
  );
}

/** A coarse grid of what is already covered. */
function freeRoom({ width, height }: Frame, taken: Box[]) {
  const columns = Math.ceil(width / CELL_PX);
  const covered = new Uint8Array(columns * Math.ceil(height / CELL_PX));
  const cell = (px: number) => Math.round(px / CELL_PX);
  const rowsOf = (box: Box) => {
    const [left, right] = [Math.max(0, cell(box.x)), Math.min(columns, cell(box.x + box.width))];
    const top = Math.max(0, cell(box.y));
    return Array.from({ length: right > left ? cell(box.y + box.height) - top : 0 }, (_, n) =>
      covered.subarray((top + n) * columns + left, (top + n) * columns + right),
    );
  };
  const take = (box: Box) => rowsOf(box).forEach((row) => row.fill(1));
  const isFree = (box: Box) =>
    box.x >= 0 &&
    box.y >= 0 &&
    box.x + box.width <= width &&
    box.y + box.height <= height &&
    rowsOf({ ...box, x: box.x - 2, width: box.width + 4 }).every((row) => !row.includes(1));
  taken.forEach(take);
  return { take, isFree };
}
