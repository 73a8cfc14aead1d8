/** One-line diagram symbols, for the canvas and the legend: SVG paths some 16 px across. Solid is closed or on. */

export interface Glyph {
  /** Filled with the background first, which cuts the line beneath. */
  blank?: string;
  solid?: string;
  stroke?: string;
  /** Filled with the background last. */
  cutOut?: string;
  /** Whether it turns to lie along its branch. */
  turns?: boolean;
}

const ring = (r: number, x = 0) =>
  `M${x - r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const square = (r: number) => `M${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`;
const ARROW = "M-5-3.5H5L0 5.5z";
const CONTACTS = ring(2.6, -5.5) + ring(2.6, 5.5);
const GAP = "M-5.5-2v4h11v-4z";
const MOTOR_BOX = "M-5-5.5H5a3 3 0 0 1 3 3v5a3 3 0 0 1-3 3H-5a3 3 0 0 1-3-3v-5a3 3 0 0 1 3-3z";

export const GLYPHS = {
  bus: { solid: ring(2.6) },
  load: { solid: ARROW },
  loadOff: { blank: ARROW, stroke: ARROW },
  infeed: { blank: square(8), stroke: `${square(8)}M-8-8 8 8M8-8-8 8M0-8 8 0 0 8-8 0z` },
  unit: { blank: ring(7.5), stroke: `${ring(7.5)}M-4.5 0c1.3-4.6 3.2-4.6 4.5 0s3.2 4.6 4.5 0` },
  transformer: { blank: ring(5, -3) + ring(5, 3), stroke: ring(5, -3) + ring(5, 3), turns: true },
  breaker: { solid: square(5), stroke: square(5) },
  breakerOpen: { blank: square(5), stroke: square(5) },
  manual: { solid: CONTACTS, stroke: "M-5.5-.9h11M-5.5.9h11", turns: true },
  manualOpen: { blank: GAP + CONTACTS, stroke: `${CONTACTS}M-3.6-1.8 4-8`, turns: true },
  remote: { solid: MOTOR_BOX, cutOut: "M-5.5-.9h11v1.8h-11z", turns: true },
  remoteOpen: { blank: MOTOR_BOX, stroke: `${MOTOR_BOX}M-8 1h3.5l7-4M4.5 1H8`, turns: true },
  fault: { solid: ring(9.5), cutOut: "M1.6-7-4.4 1.2H-.8L-1.6 7l6-8.2H.8z" },
  tagged: { solid: "M0-9 6-3v11H-6V-3z", cutOut: "M-3.5-1h7v2H1v5h-2V1h-2.5z" },
  held: {
    solid: "M-3.5-8h7L8-3.5v7L3.5 8h-7L-8 3.5v-7z",
    cutOut: "M-4-4h2v3h4v-3h2v8H2V1h-4v3h-2z",
  },
  earthed: { blank: square(7), stroke: "M0-8v7M-7-1H7M-4.5 2.5h9M-2 6h4" },
  crew: { solid: ring(9.5), cutOut: "M-5 1.5a5 6 0 0 1 10 0zM-7 2.5H7v2H-7z" },
  generator: {
    solid: ring(9.5),
    cutOut: "M-6.5-4h8v6h-8zM2.3-2h2.4l2 2v2H2.3zM-5 2.6h3v2.2h-3zM2.4 2.6h3v2.2h-3z",
  },
} satisfies Record<string, Glyph>;

export type GlyphName = keyof typeof GLYPHS;
