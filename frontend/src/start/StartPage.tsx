import { Container, Stack, Text, Title } from "@mantine/core";
import { Shell } from "../app/Shell";
import { Incidents } from "../incident/Incidents";
import { Examples } from "./Examples";
import { SavedScenarios } from "./SavedScenarios";
import { Upload } from "./Upload";

export function StartPage() {
  return (
    <Shell>
      <Container size="lg" py="xl">
        <Stack gap="xl">
          <Incidents status="open" />
          <div>
            <Title order={1} size="h2">
              Plan a restoration
            </Title>
            <Text c="dimmed">
              Open a network, click a line to fault it, and get a switching order that has been
              checked under AC power flow.
            </Text>
          </div>
          <Upload />
          <Examples />
          <SavedScenarios />
          <Incidents status="closed" />
        </Stack>
      </Container>
    </Shell>
  );
}
