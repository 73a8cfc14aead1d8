import { Container, Stack, Text, Title } from "@mantine/core";
import { useDenial } from "../access/rights";
import { Shell } from "../app/Shell";
import { Incidents } from "../incident/Incidents";
import { Examples } from "./Examples";
import { ImportIncident } from "./ImportIncident";
import { SavedScenarios } from "./SavedScenarios";
import { Upload } from "./Upload";

export function StartPage() {
  const [studies, supervises] = [!useDenial("study"), !useDenial("supervise")];
  return (
    <Shell>
      <Container size="lg" py="xl">
        <Stack gap="xl">
          <Incidents status="open" />
          <div>
            <Title order={1} size="h2">
              {studies ? "Plan a restoration" : "Plans and incidents"}
            </Title>
            <Text c="dimmed">
              {studies
                ? "Open a network, click a line to fault it, and get a switching order that has been checked under AC power flow."
                : "You can follow every incident and read every plan. Adding or changing anything takes an operator."}
            </Text>
          </div>
          {studies && <Upload />}
          {studies && <Examples />}
          <SavedScenarios />
          <Incidents status="closed" />
          {supervises && <ImportIncident />}
        </Stack>
      </Container>
    </Shell>
  );
}
