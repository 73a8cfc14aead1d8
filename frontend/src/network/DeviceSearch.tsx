import { Select } from "@mantine/core";
import { Search } from "lucide-react";
import { useMemo, useState } from "react";
import type { Device, Network } from "./devices";

const MOST_SHOWN = 30;

/** Reaches any branch or bus by keyboard. */
export function DeviceSearch(props: { network: Network; onFind: (device: Device) => void }) {
  const { network, onFind } = props;
  const [text, setText] = useState("");
  const entries = useMemo(() => listed(network), [network]);
  const wanted = text.trim().toLowerCase();
  const exact = entries.filter(({ id }) => id.toLowerCase() === wanted);
  const partial = entries.filter(({ label }) => label.toLowerCase().includes(wanted));
  const matches = [...new Set([...exact, ...partial.slice(0, MOST_SHOWN)])];
  return (
    <Select
      size="xs"
      w={220}
      aria-label="Find a line or bus"
      placeholder="Find a line or bus"
      leftSection={<Search size={14} />}
      comboboxProps={{ width: 340, position: "bottom-start" }}
      searchable
      selectFirstOptionOnChange
      nothingFoundMessage="Nothing matches"
      searchValue={text}
      onSearchChange={setText}
      data={matches.map(({ value, label }) => ({ value, label }))}
      filter={({ options }) => options}
      value={null}
      onChange={(value) => {
        const found = matches.find((entry) => entry.value === value);
        if (found) onFind(found.device);
        setText("");
      }}
    />
  );
}

function listed({ buses, branches, busRow }: Network) {
  const busName = (id: string) => buses[busRow.get(id) ?? -1]?.name ?? id;
  const entry = (device: Device, id: string, detail?: string | null) => ({
    device,
    id,
    value: `${device.table}${device.row}`,
    label: `${device.table === "buses" ? "Bus " : ""}${id}${detail ? ` · ${detail}` : ""}`,
  });
  return [
    ...branches.map(({ id, name, from_bus, to_bus }, row) =>
      entry({ table: "branches", row }, id, name ?? `${busName(from_bus)} to ${busName(to_bus)}`),
    ),
    ...buses.map(({ id, name }, row) => entry({ table: "buses", row }, id, name)),
  ];
}
