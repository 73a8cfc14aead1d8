/** What the operator is looking at: a moment of the plan, and the devices that are lit. */
import { useState } from "react";
import type { Plan } from "../api/types";
import { minutes } from "../format";
import type { Device } from "../network/devices";

export interface Focus {
  /** Now, the plan's end, or the number of the step that has just ended. */
  moment: "now" | "end" | number;
  lit: Device[];
}

const NOW: Focus = { moment: "now", lit: [] };

/** It returns to the present whenever the plan changes. */
export function useFocus(planId?: string) {
  const [held, setHeld] = useState({ planId, focus: NOW });
  const focus = held.planId === planId ? held.focus : NOW;
  const change = (changes: Partial<Focus>) => setHeld({ planId, focus: { ...focus, ...changes } });
  return [focus, change] as const;
}

/** The minute that a focus previews and its caption; nothing for the present. */
export function previewOf({ moment }: Focus, plan?: Plan) {
  if (!plan || moment === "now") return undefined;
  const minute = moment === "end" ? plan.summary.finished_min : plan.operations[moment - 1]?.end;
  if (minute === undefined) return undefined;
  const when = moment === "end" ? "the plan ends" : `step ${moment} ends`;
  return { minute, caption: `Preview: minute ${minutes(minute)}, as ${when}` };
}
