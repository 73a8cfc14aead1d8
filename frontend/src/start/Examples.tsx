import { Group, Loader, SimpleGrid, Stack, Text, Title, UnstyledButton } from "@mantine/core";
import { ArrowRight } from "lucide-react";
import { useOpenExample } from "../api/mutations";
import { useExamples } from "../api/queries";
import { ErrorAlert, Quiet } from "../app/notices";
import { navigate } from "../app/route";

export function Examples() {
  const examples = useExamples();
  const open = useOpenExample();
  const choose = (name: string) =>
    open.mutate(name, { onSuccess: ({ id }) => navigate({ scenario: id }) });
  return (
    <Stack component="section" gap="xs" aria-label="Examples">
      <Title order={2} size="h5">
        Examples
      </Title>
      <ErrorAlert title="The examples could not be opened" error={examples.error ?? open.error} />
      <SimpleGrid cols={{ base: 1, sm: 2, md: 3 }} spacing="sm">
        {examples.data?.items.map(({ name, title, description }) => (
          <UnstyledButton
            key={name}
            className="card-button"
            disabled={open.isPending}
            onClick={() => choose(name)}
          >
            <Group justify="space-between" w="100%">
              <Text fw={600}>{title}</Text>
              {open.isPending && open.variables === name ? (
                <Loader size={16} color="gray" />
              ) : (
                <ArrowRight size={16} color="var(--muted)" />
              )}
            </Group>
            <Quiet>{description}</Quiet>
          </UnstyledButton>
        ))}
      </SimpleGrid>
    </Stack>
  );
}
