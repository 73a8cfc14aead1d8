import { Anchor, Popover, SimpleGrid } from "@mantine/core";
import type { ReactNode } from "react";
import type { Palette } from "../app/theme";
import { stateBands } from "./draw";
import { AREA_OPACITY, type Band, type Overlay } from "./overlays";
import { type Glyph, type GlyphName, GLYPHS } from "./symbols";

const NAMES: Record<GlyphName, string> = {
  fault: "Fault",
  tagged: "Tagged",
  held: "Held by a crew",
  earthed: "Earthed",
  crew: "Crew",
  generator: "Mobile generator",
  infeed: "Infeed",
  unit: "Unit",
  transformer: "Transformer",
  breaker: "Breaker",
  breakerOpen: "Breaker, open",
  remote: "Remote switch",
  remoteOpen: "Remote switch, open",
  manual: "Manual switch",
  manualOpen: "Manual switch, open",
  load: "Load on",
  loadOff: "Load off",
  bus: "Bus",
};
const ALL = Object.keys(NAMES) as GlyphName[];
const COMMON: GlyphName[] = ["fault", "breaker", "remote", "manual", "load"];
const MOST_BANDS = 14;

interface Props {
  palette: Palette;
  overlay?: Overlay;
  /** On paper nothing can be opened, so everything is listed. */
  whole?: boolean;
}

export function Legend({ palette, overlay, whole }: Props) {
  const { live, dead, open, opened } = stateBands(palette);
  const bands = overlay ? [...overlay.bands.slice(0, MOST_BANDS), dead] : [live, dead, open];
  const symbol = (name: GlyphName) => <SymbolEntry key={name} name={name} palette={palette} />;
  return (
    <div className="legend" role="group" aria-label="Legend">
      {bands.map((band, number) => (
        <BandEntry key={number} band={band} area={!!overlay?.areaOf && band !== dead} />
      ))}
      {!overlay && (whole ? ALL : COMMON).map(symbol)}
      {!whole && (
        <Popover position="top-end" shadow="md">
          <Popover.Target>
            <Anchor component="button" inherit ml="auto">
              All symbols
            </Anchor>
          </Popover.Target>
          <Popover.Dropdown>
            <SimpleGrid cols={2} verticalSpacing={6} fz="xs">
              {ALL.map(symbol)}
              <BandEntry band={opened} />
            </SimpleGrid>
          </Popover.Dropdown>
        </Popover>
      )}
    </div>
  );
}

const Entry = ({ label, children }: { label: string; children: ReactNode }) => (
  <span className="legend-entry">
    <svg width={22} height={20} viewBox="-11 -10 22 20" aria-hidden>
      {children}
    </svg>
    {label}
  </span>
);

const BandEntry = ({
  band: { label, colour, width, dash },
  area,
}: {
  band: Band;
  area?: boolean;
}) => (
  <Entry label={label}>
    <path
      d="M-11 0h22"
      stroke={colour}
      opacity={area ? AREA_OPACITY : 1}
      strokeWidth={width}
      strokeDasharray={dash?.join(" ")}
    />
  </Entry>
);

function SymbolEntry({ name, palette }: { name: GlyphName; palette: Palette }) {
  const { blank, solid, stroke, cutOut }: Glyph = GLYPHS[name];
  const { fault, mark, dead, live, page } = palette;
  const inks: Partial<Record<GlyphName, string>> = {
    fault,
    tagged: mark,
    held: mark,
    earthed: mark,
    loadOff: dead,
  };
  const ink = inks[name] ?? live;
  return (
    <Entry label={NAMES[name]}>
      <path d={blank} fill={page} />
      <path d={solid} fill={ink} />
      <path d={stroke} fill="none" stroke={ink} strokeWidth={1.6} />
      <path d={cutOut} fill={page} />
    </Entry>
  );
}
