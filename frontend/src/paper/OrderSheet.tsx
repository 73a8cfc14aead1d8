import { stepNumber } from "../network/badges";
import { NetworkPicture, type PictureProps } from "../network/NetworkPicture";
import * as words from "../plan/steps";
import type { Clock, OrderLine } from "../plan/steps";
import { Facts, Signatures } from "./parts";

interface Props<Line> extends Omit<PictureProps, "steps"> {
  title: string;
  /** Names and values for the head of the sheet: the network, the faults, when it was made. */
  facts: [string, string][];
  warnings?: string[];
  steps: Line[];
  clock?: Clock;
  /** Who has signed and when. What is missing is left blank for a pen. */
  signed?: Partial<Record<(typeof STAGES)[number], string>>;
  /** Likewise for a step. */
  signOff?: (step: Line) => { issued?: string; done?: string };
}

const STAGES = ["prepared", "checked", "approved"] as const;

/** A switching order for paper. Put it in a `PrintPreview`. */
export function OrderSheet<Line extends OrderLine>(props: Props<Line>) {
  const { title, facts, warnings = [], network, steps, clock, signed, signOff } = props;
  const row = (step: Line, index: number) => {
    const { name } = network.target(step);
    return (
      <tr key={index}>
        <th scope="row">{stepNumber(step, index)}</th>
        <td className="unbroken">{words.spanOf(step, clock)}</td>
        <td>
          <b>{words.commandOf(step, network)}</b> {name}
          <div>{step.reason}</div>
          <b>{words.interlockOf(step)}</b>
        </td>
        <td className="worker">{words.workerOf(step, network) ?? "control room"}</td>
        <td>
          <div>{words.gainOf(step)}</div>
          <small>{words.marginsOf(step, network)}</small>
        </td>
        <td>{signOff?.(step).issued}</td>
        <td>{signOff?.(step).done}</td>
      </tr>
    );
  };
  return (
    <>
      <h2>{title}</h2>
      <Facts facts={facts} />
      {warnings.map((warning) => (
        <p key={warning}>
          <b>Warning:</b> {warning}
        </p>
      ))}
      <NetworkPicture {...props} />
      <table aria-label="Steps">
        <thead>
          <tr>
            <th>No.</th>
            <th>Time</th>
            <th>Operation</th>
            <th>By</th>
            <th className="effect">Effect</th>
            <th className="sign-off">Issued: name, time</th>
            <th className="sign-off">Done: name, time</th>
          </tr>
        </thead>
        <tbody>{steps.map(row)}</tbody>
      </table>
      <Signatures stages={STAGES} signed={signed} />
    </>
  );
}
