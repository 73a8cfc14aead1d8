/** Step numbers beside the devices that the steps work. */
import { type Device, type Network, sameDevice } from "./devices";
import type { Badge } from "./scene";

/** A step is known by its `id` if it has one, and otherwise by its place in the order. */
export interface Numbered {
  id?: string;
  action: string;
  target: string;
}

/** Beyond this, step numbers would hide the network, and only the chosen one is shown. */
const MOST_BADGES = 40;

export const stepNumber = (step: Numbered, index: number) => step.id ?? String(index + 1);

export function badgesOf(network: Network, steps: Numbered[], lit: Device[]) {
  const badges: Badge[] = [];
  steps.forEach((step, index) => {
    const { device } = network.target(step);
    if (!device || (steps.length > MOST_BADGES && !sameDevice(device, lit[0]))) return;
    const earlier = badges.find((badge) => sameDevice(badge.device, device));
    if (earlier) earlier.text += `, ${stepNumber(step, index)}`;
    else badges.push({ device, text: stepNumber(step, index) });
  });
  return badges;
}
