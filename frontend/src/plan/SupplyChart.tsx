import type { SupplyPoint } from "../api/types";
import { usePalette } from "../app/theme";
import { power } from "../format";
import type { Network } from "../network/devices";
import { Chart, cursorOf, frameOf, lastMinute, stepLine, type Timed, tooltipOf } from "./axes";

/** A delivery this many times the whole network's demand stands for "no limit". */
const AMPLE = 5;

/** Delivery against use, in one small chart for each infeed. */
export function SupplyChart(props: Timed & { network: Network; supply: SupplyPoint[] }) {
  const { network, supply, minute, clock } = props;
  const palette = usePalette();
  const end = lastMinute(props.until);
  const chart = ({ id, name }: Network["infeeds"][number]) => {
    const points = supply.filter(({ infeed }) => infeed === id);
    const limited = points.some(({ delivery_mw }) => delivery_mw < AMPLE * network.demandMw);
    const frame = frameOf(palette, props, "");
    const series = [
      {
        ...stepLine("Drawn", points, (point) => point.drawn_mw, end),
        color: palette.live,
        areaStyle: { opacity: 0.12 },
        markLine: cursorOf(palette, minute),
      },
      limited && {
        ...stepLine("Delivery", points, (point) => point.delivery_mw, end),
        color: palette.muted,
        lineStyle: { type: "dashed", width: 1.4 },
      },
    ].filter(Boolean);
    const tooltip = { ...frame.tooltip, formatter: tooltipOf(clock, power) };
    const peak = Math.max(0, ...points.map(({ drawn_mw }) => drawn_mw ?? 0));
    const dead = points.every((point) => point.minute > end || point.delivery_mw === 0);
    return (
      <figure key={id}>
        <figcaption title={name ?? id}>
          {name ?? id}, MW{!limited && " (ample delivery)"}
        </figcaption>
        {dead ? (
          <p>Nothing is delivered in this time.</p>
        ) : (
          <Chart
            option={{ ...frame, tooltip, series }}
            label={`Delivery and use of infeed ${id}: at most ${power(peak)} drawn`}
          />
        )}
      </figure>
    );
  };
  return <div className="small-charts">{network.infeeds.map(chart)}</div>;
}
