/** Step numbers beside the devices that the steps work. */
import { type Acting, type Device, type Network, sameDevice } from "./devices";
import type { Badge } from "./scene";

/** A step is known by its `id` if it has one, and otherwise by its place in the order. */
export type Numbered = Acting & { id?: string };

/** Beyond this, step numbers would hide the network, and only the chosen one is shown. */
const MOST_BADGES = 40;
/** More at one device, as for a repair, are shown by the first and the last. */
const MOST_NUMBERS = 3;

export const stepNumber = (step: Numbered, index: number) => step.id ?? String(index + 1);

export function badgesOf(network: Network, steps: Numbered[], lit: Device[]): Badge[] {
  const badges: { device: Device; numbers: string[] }[] = [];
  steps.forEach((step, index) => {
    const { device } = network.target(step);
    if (!device || (steps.length > MOST_BADGES && !sameDevice(device, lit[0]))) return;
    const earlier = badges.find((badge) => sameDevice(badge.device, device));
    if (earlier) earlier.numbers.push(stepNumber(step, index));
    else badges.push({ device, numbers: [stepNumber(step, index)] });
  });
  return badges.map(({ device, numbers }) => ({
    device,
    text:
      numbers.length > MOST_NUMBERS ? [numbers[0], numbers.at(-1)].join("…") : numbers.join(", "),
  }));
}
