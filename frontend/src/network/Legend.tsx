import { Group } from "@mantine/core";
import type { ReactNode } from "react";
import { usePalette } from "../app/theme";
import { bolt, hatch, wave } from "./symbols";

export function Legend() {
  const { live, dead, open, fault, page } = usePalette();
  const outline = { stroke: live, strokeWidth: 1.5 };
  const line = (stroke: string, width: number, dash?: string) => (
    <path d="M0 8h20" stroke={stroke} strokeWidth={width} strokeDasharray={dash} />
  );
  const pictured = (shape: ReactNode, image: string) => (
    <>
      {shape}
      <image href={image} x={3} y={1} width={14} height={14} />
    </>
  );
  const entries: Record<string, ReactNode> = {
    Live: line(live, 2.2),
    Dead: line(dead, 2.4, "8 4"),
    Open: (
      <>
        {line(open, 1.2, "1.5 2")}
        <path d="M6 4h8v8H6z" fill={page} {...outline} />
      </>
    ),
    "Open, normally closed": (
      <>
        {line(dead, 1.2, "1.5 2")}
        <path d="M6 4h8v8H6z" fill={page} {...outline} stroke={dead} />
      </>
    ),
    Fault: pictured(<circle cx={10} cy={8} r={8} fill={fault} />, bolt(page)),
    Remote: <path d="M6 4h8v8H6z" fill={live} {...outline} />,
    Manual: <path d="m10 3 5 5-5 5-5-5z" fill={live} {...outline} />,
    "Load on": <circle cx={10} cy={8} r={4.5} fill={live} />,
    "Load off": <circle cx={10} cy={8} r={4.5} fill={page} stroke={dead} strokeWidth={2} />,
    Infeed: pictured(<path d="M3 1h14v14H3z" fill={page} {...outline} />, hatch(live)),
    Unit: pictured(<circle cx={10} cy={8} r={7} fill={page} {...outline} />, wave(live)),
  };
  return (
    <Group className="legend" role="list" aria-label="Legend" fz="xs" c="dimmed">
      {Object.entries(entries).map(([name, symbol]) => (
        <Group key={name} role="listitem" gap={4} wrap="nowrap">
          <svg width={20} height={16} aria-hidden>
            {symbol}
          </svg>
          {name}
        </Group>
      ))}
    </Group>
  );
}
