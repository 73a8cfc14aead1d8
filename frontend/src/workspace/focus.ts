/** What the operator is looking at: a moment of the plan, a step, and the devices that are lit. */
import { useState } from "react";
import type { Plan } from "../api/types";
import { minutes } from "../format";
import type { Device } from "../network/devices";

export interface Focus {
  /** The minute that is previewed; none for the present. */
  minute?: number;
  /** The step that ends then, from 1. */
  step?: number;
  /** The same, of the switch-back order. */
  stepBack?: number;
  lit: Device[];
}

const NOW: Focus = { lit: [] };

/** It returns to the present whenever the plan changes. */
export function useFocus(planId?: string) {
  const [held, setHeld] = useState({ planId, focus: NOW });
  const focus = held.planId === planId ? held.focus : NOW;
  return [focus, (next: Focus) => setHeld({ planId, focus: next })] as const;
}

export function captionOf({ minute, step }: Focus, plan?: Plan) {
  if (!plan || minute === undefined) return undefined;
  const atEnd = minute >= plan.summary.finished_min ? ", after the plan" : "";
  return `Preview: minute ${minutes(minute)}${step ? `, as step ${step} ends` : atEnd}`;
}
