/** Which part of the drawing is on screen. */
import type { Core, NodeCollection } from "cytoscape";
import { TYPICAL_LINE } from "./elements";

const MARGIN_PX = 44;
const LONGEST_FITTED_LINE_PX = 140;
const SHORTEST_CLEAR_LINE_PX = 16;
const CLOSE_UP_LINE_PX = 48;

/** By positions alone, since symbols and labels change size with the zoom. */
function bounds(nodes: NodeCollection) {
  let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
  nodes.forEach((node) => {
    const { x, y } = node.position();
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  });
  return { left, right, top, bottom };
}

function show(cy: Core, nodes: NodeCollection, closestZoom: number) {
  const { left, right, top, bottom } = bounds(nodes);
  const room = (size: number) => Math.max(size - 2 * MARGIN_PX, MARGIN_PX);
  const [across, down] = [room(cy.width()) / (right - left), room(cy.height()) / (bottom - top)];
  const zoom = Math.min(across, down, closestZoom);
  const pan = {
    x: (cy.width() - zoom * (left + right)) / 2,
    y: (cy.height() - zoom * (top + bottom)) / 2,
  };
  if (zoom === cy.zoom()) cy.pan(pan);
  else cy.viewport({ zoom, pan });
}

export function fit(cy: Core) {
  cy.minZoom(1e-9).maxZoom(50);
  show(cy, cy.nodes(), LONGEST_FITTED_LINE_PX / TYPICAL_LINE);
  cy.minZoom(cy.zoom() / 3);
  cy.scratch("fitted", true);
}

/** Shows the whole network, also as the window changes size, until the view is moved. */
export function keepFitted(cy: Core) {
  cy.on("viewport", () => cy.scratch("fitted", false));
  cy.on("resize", () => {
    if (cy.scratch("fitted")) fit(cy);
  });
  fit(cy);
}

export function zoomBy(cy: Core, factor: number) {
  const renderedPosition = { x: cy.width() / 2, y: cy.height() / 2 };
  cy.zoom({ level: cy.zoom() * factor, renderedPosition });
}

/** Leaves the view alone if the nodes can already be made out. */
export function bringIntoView(cy: Core, nodes: NodeCollection) {
  if (nodes.empty()) return;
  const { left, right, top, bottom } = bounds(nodes);
  const { x1, x2, y1, y2 } = cy.extent();
  const inView = left > x1 && right < x2 && top > y1 && bottom < y2;
  const clear = cy.zoom() * TYPICAL_LINE >= SHORTEST_CLEAR_LINE_PX;
  if (!clear) show(cy, nodes, CLOSE_UP_LINE_PX / TYPICAL_LINE);
  else if (!inView) show(cy, nodes, cy.zoom());
}
