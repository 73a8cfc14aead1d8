/** How each state looks. Every state differs in shape or dash as well as in colour. */
import type { StylesheetJson } from "cytoscape";
import { FONT, type Palette } from "../app/theme";
import { TYPICAL_LINE } from "./elements";
import { bolt, hatch, wave } from "./symbols";

const LABELS_FROM_PX = 56;
const SYMBOLS_FROM_PX = 22;

/**
 * Sizes are in screen pixels at the given zoom. Ordinary equipment shrinks where the drawing is
 * dense; sources, faults and what is chosen never do.
 */
export function stylesheet(palette: Palette, zoom: number): StylesheetJson {
  const linePx = TYPICAL_LINE * zoom;
  const px = (size: number) => size / zoom;
  const dense = (size: number) => px(size * Math.min(1, Math.max(0.3, linePx / 44)));
  const square = (size: number) => ({ width: size, height: size });
  const pictured = (image: string) => ({ "background-image": image, "background-fit": "cover" });
  const hollow = { "background-color": palette.page };
  const beside = { "text-valign": "center", "text-margin-y": 0 };
  const halo = { "underlay-color": palette.chosen, "underlay-opacity": 0.3 };

  const rules = {
    edge: { width: Math.max(px(1.1), dense(2.2)), "line-color": palette.live },
    "edge[bow != 0]": {
      "curve-style": "unbundled-bezier",
      "edge-distances": "node-position",
      "control-point-distances": "data(bow)",
    },
    "edge.open": {
      width: px(1.2),
      "line-color": palette.open,
      "line-style": "dashed",
      "line-dash-pattern": [px(1.5), px(3)],
    },
    "edge.dead": { "line-color": palette.dead },
    "edge.dead.closed": {
      width: Math.max(px(1.6), dense(2.6)),
      "line-style": "dashed",
      "line-dash-pattern": [dense(8), dense(4)],
    },
    "edge.faulted": { "line-color": palette.fault },

    node: {
      "background-color": palette.live,
      "border-color": palette.live,
      color: palette.muted,
      "font-family": FONT,
      "font-size": px(10.5),
      "text-valign": "bottom",
      "text-margin-y": px(4),
      "text-wrap": "wrap",
      "text-max-width": `${px(Math.max(52, linePx * 0.8))}px`,
      "text-outline-color": palette.page,
      "text-outline-width": px(2),
    },
    ".bus": { ...square(dense(5)), ...(linePx >= LABELS_FROM_PX && { label: "data(label)" }) },
    "[side = 'top'], .symbol": { "text-valign": "top", "text-margin-y": px(-3) },
    "[side = 'left']": { ...beside, "text-halign": "left", "text-margin-x": px(-4) },
    "[side = 'right']": { ...beside, "text-halign": "right", "text-margin-x": px(4) },
    ...(linePx >= LABELS_FROM_PX / 2 && { ".bus[?terse]": { label: "data(label)" } }),
    ".joint": { ...square(px(0.1)), events: "no" },
    ".bus.load": square(dense(9)),
    ".bus.off, .bus.dead": { ...hollow, "border-color": palette.dead, "border-width": dense(2) },
    ...(linePx >= SYMBOLS_FROM_PX && {
      ".bus.unit": {
        ...square(dense(15)),
        ...hollow,
        ...pictured(wave(palette.live)),
        "border-width": dense(1.6),
      },
      ".bus.unit.dead": pictured(wave(palette.dead)),
    }),
    ".bus.infeed": {
      ...square(px(18)),
      ...hollow,
      ...pictured(hatch(palette.live)),
      shape: "rectangle",
      "border-width": px(1.6),
      label: "data(label)",
      "z-index": 1,
    },
    ".bus.infeed.dead": pictured(hatch(palette.dead)),

    ".symbol": { ...square(dense(8)), shape: "rectangle", "border-width": dense(1.6) },
    ".symbol.manual": { ...square(dense(11)), shape: "diamond" },
    [linePx >= SYMBOLS_FROM_PX ? ".symbol.none" : ".symbol.none, .symbol.closed"]: {
      display: "none",
    },
    ".symbol.dead": { "background-color": palette.dead, "border-color": palette.dead },
    ".symbol.open": { ...hollow, "border-width": px(1.4), "z-index": 2 },
    ".symbol.open.remote": square(Math.max(px(6), dense(8))),
    ".symbol.open.manual": square(Math.max(px(8), dense(11))),
    ".symbol.faulted, node[steps], node.lit": { display: "element" },
    ".symbol.remote[steps], .symbol.remote.tripped": { ...square(px(9)), "border-width": px(1.8) },
    ".symbol.manual[steps]": { ...square(px(12)), "border-width": px(1.8) },
    ".symbol.tripped": {
      label: "Tripped",
      color: palette.dead,
      "font-weight": 700,
      "border-color": palette.dead,
    },
    "node.faulted": {
      ...square(px(20)),
      ...pictured(bolt(palette.page)),
      shape: "ellipse",
      "background-color": palette.fault,
      "border-width": 0,
      "z-index": 3,
    },
    "node[steps]": {
      label: "data(steps)",
      color: palette.panel,
      "font-size": px(11),
      "font-weight": 700,
      "text-valign": "top",
      "text-halign": "center",
      "text-margin-x": 0,
      "text-margin-y": px(-6),
      "text-outline-width": 0,
      "text-background-color": palette.chosen,
      "text-background-opacity": 1,
      "text-background-padding": `${px(2.5)}px`,
      "text-background-shape": "roundrectangle",
      "z-index": 4,
    },
    "edge.lit": { ...halo, "underlay-padding": px(6) },
    "node.lit": { ...halo, "underlay-padding": px(9), "underlay-shape": "ellipse", "z-index": 5 },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style })) as StylesheetJson;
}
