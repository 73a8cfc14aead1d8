/** Pictures for the diagram and its legend. */

const picture = (content: string) =>
  `data:image/svg+xml,${encodeURIComponent(
    `<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 24 24">${content}</svg>`,
  )}`;

const stroked = (path: string, colour: string) =>
  picture(`<path d="${path}" fill="none" stroke="${colour}" stroke-width="2"/>`);

export const bolt = (colour: string) =>
  picture(`<path d="M14 3 6.5 13.5H11L10 21l7.5-10.5H13z" fill="${colour}"/>`);
/** The cross-hatched square of an external grid. */
export const hatch = (colour: string) =>
  stroked("M0 0l24 24M24 0 0 24M12 0l12 12-12 12L0 12z", colour);
/** The sine wave of a generator. */
export const wave = (colour: string) => stroked("M5 12c2-7 5-7 7 0s5 7 7 0", colour);
