import { Fragment } from "react";
import type { CrewSheet } from "../api/types";
import { driveOf, keyOf, type Line, linesOf, shiftOf, titleOf, totalsOf } from "../crews/sheets";
import { stepNumber } from "../network/badges";
import { NetworkPicture, type PictureProps } from "../network/NetworkPicture";
import * as words from "../plan/steps";
import type { Clock, OrderLine } from "../plan/steps";
import { Facts, Signatures } from "./parts";

interface Props<Step> extends Omit<PictureProps, "steps" | "sheet"> {
  /** Turns "Sheet for ..." into the page's title. */
  headed?: (title: string) => string;
  facts: [string, string][];
  sheets: CrewSheet[];
  /** The whole order, since a job may wait for a step of someone else's. */
  steps: Step[];
  clock?: Clock;
  signOff?: (step: Step) => { issued?: string; done?: string };
}

/** A page for each crew to take with it. Put them in a `PrintPreview`. */
export function CrewPages<Step extends OrderLine>({ sheets, ...props }: Props<Step>) {
  return sheets.map((sheet) => <CrewPage key={keyOf(sheet)} {...props} sheet={sheet} />);
}

function CrewPage<Step extends OrderLine>(
  props: Omit<Props<Step>, "sheets"> & { sheet: CrewSheet },
) {
  const { sheet, network, steps, clock, signOff, headed = (title: string) => title } = props;
  const lines = linesOf(sheet, steps);
  const named = new Map(steps.map((step, index) => [stepNumber(step, index), step]));
  const awaited = (step: Step) =>
    step.after.map((number) => {
      const earlier = named.get(String(number));
      return (
        <div key={number}>
          <b>{number}</b> {earlier && words.commandOf(earlier, network)}
        </div>
      );
    });
  const rows = ({ job, step, index }: Line<Step>) => {
    const { name, device } = network.target(step);
    const drive = job.travel && driveOf(job.travel);
    const branch = device?.table === "branches" ? network.branches[device.row] : undefined;
    const place = branch
      ? `between ${network.busName(branch.from_bus)} and ${network.busName(branch.to_bus)}`
      : device && `at ${network.busName(network.idOf(device))}`;
    const point = job.x != null && job.y != null && ` (${fine(job.x)}, ${fine(job.y)})`;
    return (
      <Fragment key={index}>
        {drive && (
          <tr>
            <td />
            <td className="unbroken">{words.spanOf(drive, clock)}</td>
            <td colSpan={4}>
              {drive.words} to the site {place}
              {point}
            </td>
          </tr>
        )}
        <tr>
          <th scope="row">{stepNumber(step, index)}</th>
          <td className="unbroken">{words.spanOf(step, clock)}</td>
          <td>
            <b>{words.commandOf(step, network)}</b> {name}
            <div>{step.reason}</div>
          </td>
          <td>{awaited(step)}</td>
          <td>{signOff?.(step).issued}</td>
          <td>{signOff?.(step).done}</td>
        </tr>
      </Fragment>
    );
  };
  const shift = shiftOf(sheet, clock);
  const own: [string, string][] = [["Work", [totalsOf(sheet), shift].filter(Boolean).join(" · ")]];
  return (
    <section className="crew-page" aria-label={`Sheet for ${titleOf(sheet)}`}>
      <h2>{headed(`Sheet for ${titleOf(sheet)}`)}</h2>
      <Facts facts={[...own, ...props.facts]} />
      <p>
        <b>Begin each job only on the control room&apos;s word.</b> Times are estimates, and are no
        permission to work. Prove equipment dead before you earth it.
      </p>
      <NetworkPicture
        {...props}
        steps={lines.map(({ step, index }) => ({ ...step, id: stepNumber(step, index) }))}
      />
      <table aria-label="Jobs">
        <thead>
          <tr>
            <th>No.</th>
            <th>Time</th>
            <th>Job</th>
            <th className="effect">Only after</th>
            <th className="sign-off">Issued: name, time</th>
            <th className="sign-off">Done: name, time</th>
          </tr>
        </thead>
        <tbody>{lines.map(rows)}</tbody>
      </table>
      <Signatures stages={["issued", "received"]} />
    </section>
  );
}

/** Five decimals of a degree are a metre. */
const fine = (coordinate: number) => Number(coordinate.toFixed(5));
