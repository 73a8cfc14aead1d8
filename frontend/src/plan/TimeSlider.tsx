import { Group, Slider, Text } from "@mantine/core";
import { useDebouncedCallback } from "@mantine/hooks";
import { useState } from "react";
import { type Clock, timeOf } from "./steps";

interface Props {
  from?: number;
  to: number;
  /** Where the thumb rests while nothing is previewed. */
  now?: number;
  /** The minute that is previewed; none for the present. */
  minute?: number;
  /** Minutes at which something happens. */
  ticks?: number[];
  clock?: Clock;
  /** Called once the thumb rests, since each minute costs a power flow. */
  onChange: (minute: number) => void;
}

const REST_MS = 120;
const MOST_TICKS = 60;

export function TimeSlider({
  from = 0,
  to,
  now = from,
  minute,
  ticks = [],
  clock,
  onChange,
}: Props) {
  const [dragged, setDragged] = useState<number>();
  const report = useDebouncedCallback((value: number) => {
    onChange(value);
    setDragged(undefined);
  }, REST_MS);
  const value = dragged ?? minute;
  const marks = [...new Set(ticks)].filter((tick) => tick >= from && tick <= to);
  const words = value === undefined ? "Now" : timeOf(value, clock);
  return (
    <Group gap="sm" wrap="nowrap" flex={1} miw={200}>
      <Slider
        flex={1}
        size="sm"
        thumbSize={16}
        thumbLabel="Moment to preview"
        thumbValueText={words}
        label={null}
        min={Math.floor(from)}
        max={Math.max(Math.ceil(to), Math.floor(from) + 1)}
        value={value ?? now}
        marks={marks.length > MOST_TICKS ? [] : marks.map((tick) => ({ value: tick }))}
        onChange={(moved) => {
          setDragged(moved);
          report(moved);
        }}
      />
      <Text size="xs" fw={600} miw={52} className="number" aria-hidden>
        {words}
      </Text>
    </Group>
  );
}
