import { Combobox, TextInput, useCombobox } from "@mantine/core";
import { Search } from "lucide-react";
import { useMemo, useState } from "react";
import type { Device, Network } from "./devices";

const MOST_SHOWN = 30;

/** Reaches any branch, bus, load or source by keyboard. */
export function DeviceSearch(props: { network: Network; onFind: (device: Device) => void }) {
  const { network, onFind } = props;
  const [text, setText] = useState("");
  const combobox = useCombobox({ onDropdownClose: () => combobox.resetSelectedOption() });
  const inUse = combobox.dropdownOpened || text !== "";
  const entries = useMemo(() => (inUse ? listed(network) : []), [network, inUse]);
  const wanted = text.trim().toLowerCase();
  const exact = entries.filter(({ id, detail }) =>
    [id, detail].some((name) => name?.toLowerCase() === wanted),
  );
  const partial = entries.filter(({ label }) => label.toLowerCase().includes(wanted));
  const matches = [...new Set([...exact, ...partial])].slice(0, MOST_SHOWN);
  function choose(device?: Device) {
    if (!device) return;
    onFind(device);
    setText("");
    combobox.closeDropdown();
  }
  return (
    <Combobox
      store={combobox}
      size="xs"
      width={340}
      position="bottom-start"
      onOptionSubmit={(value) => choose(matches.find((entry) => entry.value === value)?.device)}
    >
      <Combobox.Target withExpandedAttribute>
        <TextInput
          size="xs"
          w={190}
          aria-label="Find a line or bus"
          placeholder="Find a line or bus"
          leftSection={<Search size={14} />}
          value={text}
          onChange={(event) => {
            setText(event.currentTarget.value);
            combobox.resetSelectedOption();
            combobox.openDropdown();
          }}
          onClick={() => combobox.openDropdown()}
          onBlur={() => combobox.closeDropdown()}
          onKeyDown={({ key }) => {
            const noneChosen = combobox.getSelectedOptionIndex() < 0;
            if (key === "Enter" && wanted && noneChosen) choose(matches[0]?.device);
          }}
        />
      </Combobox.Target>
      <Combobox.Dropdown>
        <Combobox.Options aria-label="Matches" mah={260} style={{ overflowY: "auto" }}>
          {matches.map(({ value, label }) => (
            <Combobox.Option key={value} value={value}>
              {label}
            </Combobox.Option>
          ))}
          {!matches.length && <Combobox.Empty>Nothing matches</Combobox.Empty>}
        </Combobox.Options>
      </Combobox.Dropdown>
    </Combobox>
  );
}

function listed({ buses, branches, loads, units, infeeds, busRow }: Network) {
  const busName = (id: string) => buses[busRow.get(id) ?? -1]?.name ?? id;
  const entry = (device: Device, id: string, detail?: string | null) => ({
    device,
    id,
    detail,
    value: `${device.table}${device.row}`,
    label: `${device.table === "buses" ? "Bus " : ""}${id}${detail ? ` · ${detail}` : ""}`,
  });
  return [
    ...branches.map(({ id, name, from_bus, to_bus }, row) =>
      entry({ table: "branches", row }, id, name ?? `${busName(from_bus)} to ${busName(to_bus)}`),
    ),
    ...buses.map(({ id, name }, row) => entry({ table: "buses", row }, id, name)),
    ...Object.entries({ Load: loads, Unit: units, Infeed: infeeds }).flatMap(([kind, table]) =>
      table.map(({ id, bus, name }, row) => ({
        ...entry({ table: "buses", row: busRow.get(bus) ?? 0 }, id, name),
        value: `${kind}${row}`,
        label: `${kind} ${id}${name ? ` · ${name}` : ""}`,
      })),
    ),
  ];
}
