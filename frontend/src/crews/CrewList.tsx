import "./crews.css";
import { ActionIcon, Button, Group, Stack, Text, UnstyledButton } from "@mantine/core";
import { Printer } from "lucide-react";
import type { ReactNode } from "react";
import type { CrewSheet } from "../api/types";
import { stepNumber } from "../network/badges";
import type { Network } from "../network/devices";
import { hueOf } from "../network/overlays";
import { type Clock, commandOf, interlockOf, type OrderLine, spanOf } from "../plan/steps";
import { driveOf, keyOf, linesOf, shiftOf, titleOf, totalsOf } from "./sheets";

interface Props {
  network: Network;
  sheets: CrewSheet[];
  steps: OrderLine[];
  clock?: Clock;
  /** A place in `steps`, from 1. */
  chosen?: number;
  onChoose: (number: number) => void;
  /** The key of the one sheet whose route is drawn. */
  followed?: string;
  onFollow: (key?: string) => void;
  /** Without it nothing can be printed. */
  onPrint?: (sheets: CrewSheet[]) => void;
  toolbar?: ReactNode;
  /** Buttons beneath a crew's name. */
  actions?: (sheet: CrewSheet) => ReactNode;
}

/** What each crew and mobile generator does, in order, with the drives between. */
export function CrewList(props: Props) {
  const { sheets, clock, followed, onFollow, onPrint } = props;
  const busy = sheets.filter(({ jobs }) => jobs.length > 0);
  return (
    <Stack gap="sm">
      <Group gap={6} justify="end">
        {onPrint && busy.length > 0 && (
          <Button
            size="compact-sm"
            variant="default"
            leftSection={<Printer size={14} />}
            onClick={() => onPrint(busy)}
          >
            Print all sheets
          </Button>
        )}
        {props.toolbar}
      </Group>
      {sheets.map((sheet, place) => {
        const [key, title] = [keyOf(sheet), titleOf(sheet)];
        return (
          <section key={key} aria-label={title} className="crew">
            <Group gap="xs" wrap="nowrap" className="ruled">
              <UnstyledButton
                className="crew-name"
                title="Show only its route"
                aria-pressed={followed === key}
                onClick={() => onFollow(followed === key ? undefined : key)}
              >
                <i style={{ background: hueOf(place) }} /> {title}
              </UnstyledButton>
              {props.actions?.(sheet)}
              {onPrint && sheet.jobs.length > 0 && (
                <ActionIcon
                  variant="subtle"
                  color="gray"
                  aria-label={`Print the sheet of ${title}`}
                  title="Print its sheet"
                  onClick={() => onPrint([sheet])}
                >
                  <Printer size={15} />
                </ActionIcon>
              )}
            </Group>
            <Text size="xs" c="dimmed" my={3}>
              {[totalsOf(sheet), shiftOf(sheet, clock)].filter(Boolean).join(" · ")}
            </Text>
            <Jobs {...props} sheet={sheet} />
          </section>
        );
      })}
    </Stack>
  );
}

function Jobs({ network, sheet, steps, clock, chosen, onChoose }: Props & { sheet: CrewSheet }) {
  if (!sheet.jobs.length) return null;
  return (
    <ol className="jobs" aria-label={`Jobs of ${titleOf(sheet)}`}>
      {linesOf(sheet, steps).map(({ job, step, index }) => {
        const drive = job.travel && driveOf(job.travel);
        return (
          <li key={index} data-status={step.status}>
            {drive && (
              <div className="drive">
                <span />
                <span>{drive.words}</span>
                <span className="number">{spanOf(drive, clock)}</span>
              </div>
            )}
            <UnstyledButton
              aria-current={chosen === index + 1 ? "step" : undefined}
              onClick={() => onChoose(index + 1)}
            >
              <span className="step-number">{stepNumber(step, index)}</span>
              <span>
                <b>{commandOf(step, network)}</b>{" "}
                <small>{STATUSES[step.status ?? ""] ?? interlockOf(step)}</small>
              </span>
              <span className="number">{spanOf(step, clock)}</span>
            </UnstyledButton>
          </li>
        );
      })}
    </ol>
  );
}

const STATUSES: Partial<Record<string, string>> = {
  under_way: "Under way",
  done: "Done",
  failed: "FAILED",
  cancelled: "Cancelled",
};
