import "@mantine/core/styles.css";
import { MantineProvider } from "@mantine/core";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { adoptLinkToken } from "./api/session";
import { SignIn } from "./app/SignIn";

adoptLinkToken();
createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <MantineProvider defaultColorScheme="auto">
      <SignIn />
    </MantineProvider>
  </StrictMode>,
);
