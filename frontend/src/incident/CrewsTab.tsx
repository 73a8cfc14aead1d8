import { Anchor, Stack, Text } from "@mantine/core";
import type { CrewSheet, Diagram, RepairJob } from "../api/types";
import { CrewList } from "../crews/CrewList";
import { titleOf } from "../crews/sheets";
import { duration, sentence } from "../format";
import { CsvButton } from "../paper/CsvButton";
import { DeskButton, Part } from "./controls";
import { useDesk } from "./desk";
import { EventDialog } from "./EventDialog";
import { crewJoins, crewLeft, crewReport, newEstimate } from "./fieldEvents";
import { orderCsv } from "./queries";
import { PrintedCrews } from "./Sheets";
import { asWorked } from "./StepActions";
import type { OrderStep } from "./types";

interface Props {
  diagram: Diagram;
  chosen?: string;
  onChoose: (step?: OrderStep) => void;
  followed?: string;
  onFollow: (key?: string) => void;
}

/** Each crew's jobs and each repair's stage, with the forms for what the field reports. */
export function CrewsTab({ diagram, chosen, onChoose, followed, onFollow }: Props) {
  const { view, network, clock, show } = useDesk();
  const { steps = [], crews: sheets = [], number } = view.order ?? {};
  function news(sheet: CrewSheet) {
    if (sheet.kind !== "crew" || !view.crews.length) return null;
    const forms = {
      Update: crewReport(sheet.id, titleOf(sheet)),
      "Has left": crewLeft(sheet.id, titleOf(sheet)),
    };
    return Object.entries(forms).map(([words, form]) => (
      <DeskButton
        key={words}
        size="compact-xs"
        aria-label={form.title}
        opens={<EventDialog form={form} />}
      >
        {words}
      </DeskButton>
    ));
  }
  const toolbar = (
    <>
      {number && (
        <CsvButton filename={`crews-${number}.csv`} read={() => orderCsv(view.id, "crews")} />
      )}
      {view.crews.length > 0 && (
        <DeskButton opens={<EventDialog form={crewJoins} />}>Crew joins</DeskButton>
      )}
    </>
  );
  return (
    <Stack>
      <CrewList
        steps={steps.map(asWorked)}
        chosen={steps.findIndex(({ id }) => id === chosen) + 1}
        onChoose={(place) => onChoose(steps[place - 1])}
        onPrint={(printed) => show(<PrintedCrews diagram={diagram} wanted={printed} />)}
        actions={news}
        {...{ network, sheets, clock, followed, onFollow, toolbar }}
      />
      {view.repairs.length > 0 && (
        <Part title="Repairs">
          <ul className="entries">
            {view.repairs.map((repair) => (
              <RepairEntry key={repair.id} repair={repair} />
            ))}
          </ul>
        </Part>
      )}
    </Stack>
  );
}

function RepairEntry({ repair }: { repair: RepairJob }) {
  const { view, network, state, clock, light } = useDesk();
  const { device, subject, name } = network.target({ action: "repair", target: repair.id });
  const stage = state.repairs.find(({ id }) => id === repair.id)?.stage ?? "waiting";
  const last = view.order?.steps.findLast(
    ({ action, target, status }) =>
      action === "untag" && target === repair.id && status === "planned",
  );
  const form = newEstimate(repair);
  const facts = [
    name,
    duration(repair.minutes),
    repair.skill && `needs ${repair.skill}`,
    last ? `due to end at ${clock(last.end)}` : "not finished in this order",
  ];
  return (
    <li>
      <b>{sentence(stage)}</b>
      <div>
        <Anchor component="button" inherit ta="left" onClick={() => light([device ?? []].flat())}>
          {subject}
        </Anchor>
        <Text size="xs" c="dimmed">
          {facts.filter(Boolean).join(" · ")}
        </Text>
      </div>
      <DeskButton aria-label={form.title} opens={<EventDialog form={form} />}>
        Estimate
      </DeskButton>
    </li>
  );
}
