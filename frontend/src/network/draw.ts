/** Draws a scene on a canvas. Detail comes in as the view closes in, so any size stays quick. */
import type { Device } from "./devices";
import { type Line, placeOf, type Point } from "./geometry";
import { type Box, drawLabels } from "./labels";
import type { Look } from "./looks";
import { AREA_OPACITY, type Band } from "./overlays";
import { drawRoutes, pinsOf } from "./routes";
import { type Frame, isInside, onScreen } from "./scene";
import { type Glyph, type GlyphName, GLYPHS } from "./symbols";

/** Lengths of a typical line, in pixels. */
const FULL_SIZE_FROM_PX = 52;
const CLOSED_SWITCHES_FROM_PX = 30;
const SYMBOLS_FROM_PX = 10;
const OPEN_POINTS_FROM_PX = 5;
const SYMBOL_PX = 17;
const MARK_OFFSETS_PX = { held: -12, tagged: 12, earthed: 27 };

export function draw(frame: Frame) {
  const { context, width, height } = frame;
  context.clearRect(0, 0, width, height);
  context.lineJoin = "round";
  drawTerritories(frame);
  drawHalos(frame);
  drawLines(frame);
  drawRoutes(frame);
  drawLabels(frame, drawSymbols(frame));
}

/** Ordinary equipment shrinks where the drawing is dense; sources and faults never do. */
const density = ({ view }: Frame) => Math.min(1, Math.max(0.45, view.k / FULL_SIZE_FROM_PX));

function addLine(frame: Frame, path: Path2D, line: Line) {
  const [from, middle, to] = [line.from, line.middle, line.to].map((at) => onScreen(frame, at));
  if (!from || !middle || !to) return;
  const reach = line.length * frame.view.k + 20;
  if (!isInside(frame, middle, reach)) return;
  path.moveTo(from.x, from.y);
  path.lineTo(middle.x, middle.y);
  path.lineTo(to.x, to.y);
}

/** Areas lie beneath the lines, so that live and dead can still be told apart. */
function drawTerritories(frame: Frame) {
  const { context, geometry, overlay, view } = frame;
  if (!overlay?.areaOf) return;
  const areas = new Map(overlay.bands.map((band) => [band, new Path2D()]));
  const pathAt = (bus: number) => areas.get(overlay.areaOf?.(bus) as Band);
  frame.network.ends.forEach(({ from, to }, row) => {
    const [line, path] = [geometry.branches[row], pathAt(from)];
    const { open, dead } = frame.looks.branches[row] ?? {};
    // Open ties can cross the whole drawing, and would tangle the areas.
    if (line && path && path === pathAt(to) && (!open || dead)) addLine(frame, path, line);
  });
  geometry.buses.forEach((bus, row) => {
    const { x, y } = onScreen(frame, bus);
    if (view.k < SYMBOLS_FROM_PX || !isInside(frame, { x, y })) return;
    pathAt(row)?.moveTo(x, y);
    pathAt(row)?.lineTo(x + 0.1, y);
  });
  context.save();
  context.globalAlpha = AREA_OPACITY;
  context.lineCap = "round";
  context.lineWidth = Math.min(18, Math.max(4, view.k * 0.8));
  for (const [{ colour }, path] of areas) {
    context.strokeStyle = colour;
    context.stroke(path);
  }
  context.restore();
}

function drawHalos(frame: Frame) {
  const { context, geometry, lit, palette } = frame;
  const [lines, spots] = [new Path2D(), new Path2D()];
  const radius = lit.length > 2 ? 9 * density(frame) : 16;
  for (const device of lit) {
    const line = device.table === "branches" && geometry.branches[device.row];
    if (line) addLine(frame, lines, line);
    const { x, y } = onScreen(frame, placeOf(geometry, device));
    if (line && lit.length > 2) continue;
    spots.moveTo(x + radius, y);
    spots.arc(x, y, radius, 0, 2 * Math.PI);
  }
  context.save();
  context.strokeStyle = context.fillStyle = palette.halo;
  context.lineWidth = 11;
  context.lineCap = "round";
  context.stroke(lines);
  context.fill(spots);
  context.restore();
}

/** The strokes of the states, for the diagram and its legend. */
export const stateBands = ({ live, dead, open, fault }: Frame["palette"]) => ({
  open: { label: "Open", colour: open, width: 1.3, dash: [1.5, 3] },
  live: { label: "Live", colour: live, width: 2.2 },
  dead: { label: "Dead", colour: dead, width: 2.6, dash: [8, 4] },
  opened: { label: "Open, normally closed", colour: dead, width: 1.3, dash: [1.5, 3] },
  faulted: { label: "Faulted", colour: fault, width: 3 },
});

function drawLines(frame: Frame) {
  const { context, geometry, looks, overlay } = frame;
  const states = stateBands(frame.palette);
  // From afar, live lines would be a dark mass that hides the dead ones.
  if (frame.view.k < OPEN_POINTS_FROM_PX) states.live.colour = frame.palette.open;
  const ordered: Band[] = [...Object.values(states), ...[...(overlay?.bands ?? [])].reverse()];
  const paths = new Map(ordered.map((band) => [band, new Path2D()]));
  looks.branches.forEach(({ open, dead, faulted }, row) => {
    let band: Band = overlay?.bandOf?.(row) ?? (dead ? states.dead : states.live);
    if (open) band = dead ? states.opened : states.open;
    if (faulted && !open) band = states.faulted;
    const [line, path] = [geometry.branches[row], paths.get(band)];
    if (line && path) addLine(frame, path, line);
  });
  const scale = Math.max(density(frame), frame.view.k < OPEN_POINTS_FROM_PX ? 0 : 0.65);
  for (const [{ colour, width, dash = [] }, path] of paths) {
    context.strokeStyle = colour;
    context.lineWidth = Math.max(1, width * scale);
    context.setLineDash(dash.map((length) => length * scale));
    context.stroke(path);
  }
  context.setLineDash([]);
}

/** Returns the room that they take up, which labels keep out of. */
function drawSymbols(frame: Frame) {
  const { geometry, looks, palette, view } = frame;
  const taken: Box[] = [];
  const put = (name: GlyphName, at: Point, colour: string, scale: number, angle = 0) => {
    if (!isInside(frame, at)) return;
    drawGlyph(frame, GLYPHS[name], at, colour, scale, angle);
    const half = (name === "bus" ? 3 : name.startsWith("load") ? 5 : 8) * scale;
    taken.push({ x: at.x - half, y: at.y - half, width: 2 * half, height: 2 * half });
  };
  const place = (device: Device) => onScreen(frame, placeOf(geometry, device));
  const colour = (look: Look) => (look.dead || look.off ? palette.dead : palette.live);
  const singled = [...frame.badges, ...frame.marks].map(({ device }) => device);
  if (frame.lit.length <= 2) singled.push(...frame.lit);
  const singledRows = new Set(singled.filter((d) => d.table === "branches").map((d) => d.row));
  const scale = density(frame);

  if (view.k >= SYMBOLS_FROM_PX) {
    looks.buses.forEach((look, row) => {
      if (!look.glyph || look.prominent) return;
      put(look.glyph, place({ table: "buses", row }), colour(look), scale);
    });
  }
  looks.branches.forEach((look, row) => {
    const line = geometry.branches[row];
    if (!line || !look.glyph || look.faulted) return;
    const large = look.prominent || singledRows.has(row);
    const from = look.glyph === "breaker" ? SYMBOLS_FROM_PX : CLOSED_SWITCHES_FROM_PX;
    const fits = view.k >= from && line.length * view.k >= SYMBOL_PX * scale;
    if (!large && !fits && !(look.open && view.k >= OPEN_POINTS_FROM_PX)) return;
    const size = large ? Math.max(scale, 0.8) : scale;
    put(look.glyph, onScreen(frame, line.middle), colour(look), size, line.angle);
  });
  const sourceScale = Math.max(scale, 0.8);
  looks.buses.forEach((look, row) => {
    if (!look.glyph || !look.prominent) return;
    const ink = look.faulted ? palette.fault : colour(look);
    put(look.glyph, place({ table: "buses", row }), ink, sourceScale);
  });
  looks.branches.forEach(({ faulted }, row) => {
    if (faulted) put("fault", place({ table: "branches", row }), palette.fault, sourceScale);
  });
  for (const { device, kind } of frame.marks) {
    const { x, y } = place(device);
    put(kind, { x: x + MARK_OFFSETS_PX[kind], y: y + 13 }, palette.mark, 1);
  }
  for (const { kind, pin, colour } of pinsOf(frame)) put(kind, pin, colour, 1);
  return taken;
}

const paths = new Map<string, Path2D>();
function pathOf(data: string) {
  const path = paths.get(data) ?? new Path2D(data);
  paths.set(data, path);
  return path;
}

function drawGlyph(
  { context, palette }: Frame,
  glyph: Glyph,
  at: Point,
  colour: string,
  scale: number,
  angle: number,
) {
  context.save();
  context.translate(at.x, at.y);
  context.scale(scale, scale);
  if (glyph.turns) context.rotate(Math.cos(angle) < -1e-6 ? angle + Math.PI : angle);
  const fill = (data: string | undefined, ink: string) => {
    context.fillStyle = ink;
    if (data) context.fill(pathOf(data));
  };
  fill(glyph.blank, palette.page);
  fill(glyph.solid, colour);
  context.strokeStyle = colour;
  context.lineWidth = 1.6;
  if (glyph.stroke) context.stroke(pathOf(glyph.stroke));
  fill(glyph.cutOut, palette.page);
  context.restore();
}
