import { Button, Menu, Text } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { ChevronDown } from "lucide-react";
import { useDenial } from "../access/rights";
import { ErrorAlert } from "../app/notices";
import { taggedRepairs } from "../network/devices";
import { saveFile } from "../paper/saveFile";
import { closeIncident } from "./acts";
import { ActDialog, Dialog } from "./controls";
import { useDesk } from "./desk";
import { exported } from "./queries";

/** What a supervisor does with the incident as a whole. */
export function IncidentMenu() {
  const { view, locked, show } = useDesk();
  const denial = useDenial("supervise");
  const saving = useMutation({
    mutationFn: () => exported(view.id),
    onSuccess: (content) => saveFile(`incident-${view.id}.json`, content),
    onError: (error) =>
      show(
        <Dialog title="Export">
          <ErrorAlert title="Nothing was saved" error={error} />
        </Dialog>,
      ),
  });
  return (
    <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button
          size="compact-sm"
          variant="default"
          disabled={!!denial}
          title={denial}
          loading={saving.isPending}
          rightSection={<ChevronDown size={14} />}
        >
          More
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Item onClick={() => saving.mutate()}>Export the incident</Menu.Item>
        <Menu.Item disabled={!!locked} onClick={() => show(<CloseDialog />)}>
          Close the incident
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}

function CloseDialog() {
  const { view, state } = useDesk();
  const { finished, under_way, holds } = view;
  const tags = [...view.tags, ...taggedRepairs(state)];
  return (
    <ActDialog title="Close the incident" verb="Close it for good" act={closeIncident}>
      <Text size="sm">
        Its clock and its loop stop for good. Its log and report can still be read.
      </Text>
      {(!finished || under_way.length > 0) && <b>The restoration is not finished.</b>}
      {tags.length + holds.length > 0 && <b>Tags or holds still stand.</b>}
    </ActDialog>
  );
}
