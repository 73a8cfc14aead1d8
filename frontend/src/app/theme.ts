/** After ISA-101: the normal is grey, and colour is kept for the abnormal and the chosen. */
import { createTheme, type CSSVariablesResolver, useComputedColorScheme } from "@mantine/core";

const light = {
  page: "#eceef0",
  panel: "#f9fafb",
  rule: "#d3d7dc",
  text: "#1d232a",
  muted: "#56606b",
  live: "#47515c",
  open: "#8a939d",
  dead: "#a35200",
  fault: "#c21a28",
  caution: "#c79a00",
  mark: "#8a2fa8",
  work: "#14795a",
  chosen: "#1f63b8",
  halo: "#aec7e6",
};
export type Palette = typeof light;

const dark: Palette = {
  page: "#1b1e22",
  panel: "#24282d",
  rule: "#3a4047",
  text: "#e2e5e9",
  muted: "#a0a8b2",
  live: "#b4bcc6",
  open: "#717a85",
  dead: "#f2a73b",
  fault: "#ff7a83",
  caution: "#e8dc5a",
  mark: "#d99cf0",
  work: "#5fd0a8",
  chosen: "#6cb0ff",
  halo: "#35537a",
};

export const PAPER: Palette = { ...light, page: "#ffffff", panel: "#ffffff" };

export const usePalette = () =>
  useComputedColorScheme("light", { getInitialValueInEffect: false }) === "dark" ? dark : light;

/** How much larger than usual text is, as on a wall screen. Drawings follow it. */
export const magnification = () =>
  parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;

export const FONT = "Inter, system-ui, Segoe UI, Roboto, Helvetica, Arial, sans-serif";

export const theme = createTheme({
  fontFamily: FONT,
  headings: { fontWeight: "600" },
  defaultRadius: "sm",
  primaryColor: "steel",
  primaryShade: { light: 7, dark: 6 },
  colors: {
    // prettier-ignore
    steel: ["#eef3f8", "#dde6f0", "#bccde0", "#9ab3d0", "#86a5c8", "#5f86b1", "#456c97", "#33567c", "#294665", "#1f364f"],
    // prettier-ignore
    dark: [dark.text, "#c3c9d0", dark.muted, dark.open, "#474e57", dark.rule, "#2d3238", dark.panel, dark.page, "#141619"],
  },
});

const variables = (palette: Palette) => ({
  ...Object.fromEntries(Object.entries(palette).map(([name, colour]) => [`--${name}`, colour])),
  "--mantine-color-body": palette.panel,
  "--mantine-color-text": palette.text,
  "--mantine-color-dimmed": palette.muted,
  "--mantine-color-placeholder": palette.muted,
  "--mantine-color-anchor": palette.chosen,
  "--mantine-color-error": palette.fault,
});

export const cssVariables: CSSVariablesResolver = () => ({
  variables: {},
  light: variables(light),
  dark: variables(dark),
});
