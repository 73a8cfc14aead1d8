import { Button, NativeSelect, NumberInput, Stack, Table, Text } from "@mantine/core";
import { Pause, Play, Rewind, SkipForward, StepForward } from "lucide-react";
import { useState } from "react";
import { ErrorAlert, Quiet, Waiting } from "../app/notices";
import { counted, money } from "../format";
import { setClock } from "./acts";
import { ActDialog, DeskButton, Dialog } from "./controls";
import { useDesk } from "./desk";
import { useScore } from "./queries";
import { minuteNow } from "./time";
import type { Incident } from "./types";

const SPEEDS = [1, 2, 5, 10, 30, 60];

/** The exercise's own clock, and the trainee's score. */
export function TrainingControls() {
  const { view, locked, act, show } = useDesk();
  const { running, speed } = view.clock;
  const toNextMin = running ? 0 : nextMinute(view) - view.clock.minute;
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  return (
    <div className="cluster" role="group" aria-label="Training clock">
      <DeskButton opens={<RewindDialog />} leftSection={<Rewind size={14} />}>
        Rewind
      </DeskButton>
      <DeskButton
        act={setClock({ paused: running })}
        variant={running ? "default" : "filled"}
        w={84}
        leftSection={running ? <Pause size={14} /> : <Play size={14} />}
      >
        {running ? "Pause" : "Run"}
      </DeskButton>
      <DeskButton act={setClock({ step_min: 1 })} leftSection={<StepForward size={14} />}>
        1 min
      </DeskButton>
      <DeskButton
        act={setClock({ step_min: toNextMin })}
        disabled={toNextMin <= 0}
        leftSection={<SkipForward size={14} />}
      >
        Next event
      </DeskButton>
      <NativeSelect
        size="xs"
        aria-label="Speed"
        disabled={!!locked}
        value={speed}
        data={speeds.map((times) => ({ value: String(times), label: `${times}×` }))}
        onChange={({ currentTarget }) => act(setClock({ speed: Number(currentTarget.value) }))}
      />
      <Button size="compact-sm" variant="default" onClick={() => show(<ScoreDialog />)}>
        Score
      </Button>
      <span className="link" title="An exercise never sends an instruction.">
        Open loop
      </span>
    </div>
  );
}

/** When work is next to end, or a step or review to fall due. */
function nextMinute({ next_wake_min, under_way, clock }: Incident) {
  const ahead = [next_wake_min ?? 0, ...under_way.map(({ end }) => end)].filter(
    (m) => m > clock.minute,
  );
  return ahead.length ? Math.min(...ahead) : clock.minute;
}

function RewindDialog() {
  const { view, clock } = useDesk();
  const [minute, setMinute] = useState<number | string>(0);
  const valid = typeof minute === "number" && minute <= minuteNow(view);
  return (
    <ActDialog title="Rewind" verb="Rewind" act={valid ? setClock({ minute }) : null}>
      <NumberInput
        label="To this minute of the exercise"
        description={valid ? `That is ${clock(minute)}.` : "Give a minute that has passed."}
        allowNegative={false}
        hideControls
        data-autofocus
        value={minute}
        onChange={setMinute}
      />
      <Quiet>All that happened after it is forgotten, and the clock is paused.</Quiet>
    </ActDialog>
  );
}

function ScoreDialog() {
  const { view, stamp } = useDesk();
  const { data, error } = useScore(view.id);
  const body = data && [
    ["Cost of the outage", ...[data.outage_cost, data.planner_outage_cost].map(money)],
    ["Customer minutes", ...[data.customer_minutes, data.planner_customer_minutes].map(money)],
  ];
  return (
    <Dialog title="Score">
      <ErrorAlert title="There is no score" error={error} />
      {!data && !error && <Waiting />}
      {data && (
        <Stack gap="xs">
          <Text fz={28} fw={600}>
            {Math.round(data.score)} points
          </Text>
          <Quiet>
            Up to {stamp(data.minute)}. The planner, given the same events, scores 100. Doing
            nothing would have cost {money(data.idle_outage_cost)}.
          </Quiet>
          <Table data={{ head: ["Measure", "Trainee", "Planner"], body }} />
          <b>{counted(data.unsafe_acts.length, "unsafe act")}</b>
          {data.unsafe_acts.map(({ minute, message }, number) => (
            <Text key={number} size="sm">
              {stamp(minute)} {message}
            </Text>
          ))}
        </Stack>
      )}
    </Dialog>
  );
}
