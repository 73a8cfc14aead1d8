import { Center, Group, Paper, Stack, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import type { ReactNode } from "react";
import mark from "../app/mark.svg";

/** The frame of the pages that come before a session. */
export function Gate({ title, children }: { title: string; children: ReactNode }) {
  useDocumentTitle(`${title} · DRDSS`);
  return (
    <Center component="main" mih="100%" p="md">
      <Stack w={420} maw="100%">
        <Group gap="sm" wrap="nowrap">
          <img src={mark} alt="" width={40} height={40} />
          <div>
            <Text fw={700} lh={1.2}>
              DRDSS
            </Text>
            <Text size="sm" c="dimmed">
              Restoring power on distribution networks
            </Text>
          </div>
        </Group>
        <Paper withBorder p="xl">
          <Stack>
            <Title order={1} size="h3">
              {title}
            </Title>
            {children}
          </Stack>
        </Paper>
      </Stack>
    </Center>
  );
}
