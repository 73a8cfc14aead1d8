/** Colours each branch by the load that a fault on it would leave dark. */
import type { FaultResult } from "../api/types";
import type { Palette } from "../app/theme";
import { power } from "../format";
import type { Network } from "../network/devices";
import type { Overlay } from "../network/overlays";

export const leavesDark = ({ dark_mw }: FaultResult) => (dark_mw ?? 0) > 1e-6;

export function weakSpots(network: Network, rows: FaultResult[], palette: Palette): Overlay {
  const worst = rows.reduce((most, row) => Math.max(most, row.dark_mw ?? 0), 0);
  const [high, low] = [worst / 2, worst / 5];
  const unplanned = { label: "Could not be planned", colour: palette.mark, width: 6, dash: [3, 3] };
  const severe = { label: `Over ${power(high)} stays dark`, colour: palette.fault, width: 7 };
  const middling = { label: `Over ${power(low)}`, colour: palette.caution, width: 4.5 };
  const slight = { label: "Less", colour: palette.live, width: 2.6 };
  const none = { label: "All load comes back", colour: palette.open, width: 1.4 };
  const grade = (row: FaultResult) => {
    if (row.error) return unplanned;
    if (!leavesDark(row)) return none;
    if ((row.dark_mw ?? 0) > high) return severe;
    return (row.dark_mw ?? 0) > low ? middling : slight;
  };
  const graded = new Map(rows.map((row) => [network.branch(row.branch)?.row, grade(row)]));
  const used = new Set(graded.values());
  const bands = [unplanned, severe, middling, slight, none].filter((band) => used.has(band));
  return { bands, bandOf: (row) => graded.get(row) };
}
