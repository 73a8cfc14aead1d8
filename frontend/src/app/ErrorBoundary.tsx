import { Button, Container, Stack } from "@mantine/core";
import { Component, type ReactNode } from "react";
import { ErrorAlert } from "./notices";

/** Says so when the page breaks, as when the service was upgraded beneath it, instead of going blank. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error) => ({ error });

  render() {
    if (!this.state.error) return this.props.children;
    return (
      <Container size="sm" py="xl">
        <Stack align="start">
          <ErrorAlert title="The dashboard has stopped" error={this.state.error} />
          <Button onClick={() => location.reload()}>Reload</Button>
        </Stack>
      </Container>
    );
  }
}
