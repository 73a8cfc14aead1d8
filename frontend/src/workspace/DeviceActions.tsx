import { Button } from "@mantine/core";
import { GuardedButton } from "../access/GuardedButton";
import { useEditScenario } from "../api/mutations";
import { ErrorAlert } from "../app/notices";
import { navigate } from "../app/route";
import type { Device, Network } from "../network/devices";
import type { Study } from "./study";

interface Props {
  scenarioId: string;
  network: Network;
  device: Device;
  study: Study;
}

/** What can be done to a device in a study: fault it, or change how its switch stands. */
export function DeviceActions({ scenarioId, network, device, study }: Props) {
  const edit = useEditScenario(scenarioId);
  const [{ table, row }, id] = [device, network.idOf(device)];
  const branch = table === "branches" ? network.branches[row] : undefined;
  const closed = branch?.closed ?? true;
  const faultable = !study.has(table, id) && !network[table][row]?.faulted;
  const setSwitch = () =>
    edit.mutate(
      { rows: [{ table, id, action: "change", fields: { closed: !closed } }] },
      {
        onSuccess: (copy) =>
          navigate({ scenario: copy.id, faults: study.faults, busFaults: study.busFaults }),
      },
    );
  const plain = { size: "compact-sm", variant: "default" };
  return (
    <>
      {(faultable || study.has(table, id)) && (
        <Button {...plain} onClick={() => study.toggle(table, id)}>
          {faultable ? `Fault this ${branch ? "line" : "bus"}` : "Clear the fault"}
        </Button>
      )}
      {faultable && (
        <GuardedButton
          needs="study"
          size="compact-sm"
          onClick={() => study.plan(study.toggled(table, id))}
        >
          Fault and plan
        </GuardedButton>
      )}
      {branch && (branch.switch ?? "none") !== "none" && (
        <GuardedButton
          needs="study"
          {...plain}
          title="Its state before any fault. This makes an edited copy of the scenario."
          loading={edit.isPending}
          onClick={setSwitch}
        >
          {closed ? "Set open" : "Set closed"}
        </GuardedButton>
      )}
      <ErrorAlert title="The switch was not set" error={edit.error} />
    </>
  );
}
