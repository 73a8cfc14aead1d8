import {
  ActionIcon,
  Button,
  Group,
  Input,
  Modal,
  Stack,
  Table,
  VisuallyHidden,
} from "@mantine/core";
import { ChartNoAxesColumnIncreasing, Trash2 } from "lucide-react";
import { useState } from "react";
import { Quiet } from "../app/notices";
import { some } from "../format";
import type { Curve } from "./fields";
import { NumberField } from "./NumberField";

type Held = Curve | number | string | null;

interface Props {
  name: string;
  unit: string;
  value?: Held;
  placeholder?: string;
  error?: string;
  onChange: (value: Held) => void;
}

const LATER_MIN = 30;

/** One number, or steps over time that are edited in a small table. */
export function CurveInput({ name, unit, value, placeholder, error, onChange }: Props) {
  const [open, setOpen] = useState(false);
  const constant = Array.isArray(value) ? undefined : (value ?? (Number(placeholder) || 0));
  const steps = constant === undefined ? (value as Curve) : ([[0, constant]] as Curve);
  const change = (next: Curve) =>
    onChange(next.length === 1 && next[0]?.[0] === 0 ? next[0][1] : next);
  return (
    <>
      {Array.isArray(value) ? (
        <Input.Wrapper size="xs" error={error}>
          <Input
            component="button"
            pointer
            size="xs"
            error={!!error}
            className="curve-steps"
            aria-label={`${name} over time`}
            onClick={() => setOpen(true)}
          >
            {some(
              value.map(([minute, level]) => `${level} from min ${minute}`),
              4,
            )}
          </Input>
        </Input.Wrapper>
      ) : (
        <NumberField
          size="xs"
          aria-label={name}
          {...{ value, placeholder, error, onChange }}
          rightSection={
            <ActionIcon
              variant="subtle"
              color="gray"
              size="sm"
              title="Vary over time"
              aria-label={`${name} over time`}
              onClick={() => setOpen(true)}
            >
              <ChartNoAxesColumnIncreasing size={14} />
            </ActionIcon>
          }
        />
      )}
      {open && (
        <Modal opened centered title={name} withCloseButton={false} onClose={() => setOpen(false)}>
          <Stack gap="xs">
            <Quiet>Each value holds until the next step. Before the first, it is 0.</Quiet>
            <Steps unit={unit} steps={steps} onChange={change} />
            {error && <Input.Error>{error}</Input.Error>}
            <Group justify="space-between">
              <Button
                variant="default"
                onClick={() => {
                  const [minute = 0, level = 0] = steps.at(-1) ?? [];
                  change([...steps, [(Number(minute) || 0) + LATER_MIN, level]]);
                }}
              >
                Add a step
              </Button>
              <Button onClick={() => setOpen(false)}>Done</Button>
            </Group>
          </Stack>
        </Modal>
      )}
    </>
  );
}

function Steps(props: { unit: string; steps: Curve; onChange: (steps: Curve) => void }) {
  const { unit, steps, onChange } = props;
  const replace = (row: number, ...by: Curve) =>
    onChange(steps.flatMap((step, n) => (n === row ? by : [step])));
  const body = steps.map(([minute, level], row) => [
    <NumberField
      aria-label={`Minute of step ${row + 1}`}
      value={minute}
      onChange={(typed) => replace(row, [typed ?? "", level])}
    />,
    <NumberField
      aria-label={`Value of step ${row + 1}`}
      value={level}
      onChange={(typed) => replace(row, [minute, typed ?? ""])}
    />,
    <ActionIcon
      variant="subtle"
      color="gray"
      aria-label={`Remove step ${row + 1}`}
      disabled={steps.length === 1}
      onClick={() => replace(row)}
    >
      <Trash2 size={15} />
    </ActionIcon>,
  ]);
  const head = ["From minute", unit, <VisuallyHidden>Remove</VisuallyHidden>];
  return (
    <Table withRowBorders={false} verticalSpacing={3} horizontalSpacing={3} data={{ head, body }} />
  );
}
