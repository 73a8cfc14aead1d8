import { Button, Center, Code, Paper, PasswordInput, Stack, Text, Title } from "@mantine/core";
import { useState } from "react";
import { signIn, useSession } from "../api/session";

export function SignIn() {
  const { refused } = useSession();
  const [pasted, setPasted] = useState("");
  return (
    <Center h="100%" p="md">
      <Paper withBorder p="xl" w={440}>
        <form
          onSubmit={(event) => {
            event.preventDefault();
            signIn(pasted);
          }}
        >
          <Stack>
            <Title order={1} size="h3">
              Sign in
            </Title>
            <Text size="sm" c="dimmed">
              Open the link that <Code>drdss serve</Code> printed, or paste it here.
            </Text>
            <PasswordInput
              label="Token or sign-in link"
              value={pasted}
              onChange={(event) => setPasted(event.currentTarget.value)}
              error={refused && "The service did not accept that token."}
              autoFocus
            />
            <Button type="submit" disabled={!pasted.trim()}>
              Sign in
            </Button>
          </Stack>
        </form>
      </Paper>
    </Center>
  );
}
