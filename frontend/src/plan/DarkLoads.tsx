import { Anchor, Group, Stack, Text } from "@mantine/core";
import type { DarkLoad } from "../api/types";
import { Quiet } from "../app/notices";
import { powerAndCustomers, sentence, some, sum } from "../format";
import type { Device, Network } from "../network/devices";

const REASONS: Record<DarkLoad["reason"], string> = {
  faulted_section: "Inside a faulted section",
  no_path: "No path to a supply",
  no_capacity: "No capacity",
  voltage: "Voltage would leave its limits",
  not_worthwhile: "Not worth the switching",
};

interface Props {
  network: Network;
  dark: DarkLoad[];
  onLight: (devices: Device[]) => void;
}

const total = (loads: DarkLoad[]) =>
  powerAndCustomers(sum(loads.map((load) => load.mw)), sum(loads.map((load) => load.customers)));

/** Load that is still off when the plan ends, grouped by why. */
export function DarkLoads({ network, dark, onLight }: Props) {
  if (!dark.length) return <Quiet>No load stays dark.</Quiet>;
  const record = ({ load }: DarkLoad) => network.attached.loads.get(load);
  const light = (loads: DarkLoad[]) =>
    onLight(loads.flatMap((load) => network.bus(record(load)?.bus) ?? []));
  return (
    <Stack>
      {Object.entries(REASONS).map(([reason, title]) => {
        const loads = dark.filter((load) => load.reason === reason).sort((a, b) => b.mw - a.mw);
        if (!loads.length) return null;
        return (
          <Stack key={reason} gap="xs" component="section" aria-label={title}>
            <Group justify="space-between" fz="sm" fw={600} className="ruled">
              <span>{title}</span>
              <span>{total(loads)}</span>
            </Group>
            {[...new Set(loads.map(({ detail }) => detail))].map((detail) => {
              const alike = loads.filter((load) => load.detail === detail);
              return (
                <div key={detail}>
                  <Anchor component="button" size="sm" ta="left" onClick={() => light(alike)}>
                    {some(alike.map((load) => record(load)?.name ?? load.load))}
                  </Anchor>
                  <Text size="sm">{sentence(detail)}</Text>
                  {alike.length < loads.length && <Quiet>{total(alike)}</Quiet>}
                </div>
              );
            })}
          </Stack>
        );
      })}
    </Stack>
  );
}
