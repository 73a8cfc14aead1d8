import {
  ActionIcon,
  Anchor,
  Badge,
  Group,
  Text,
  Title,
  Tooltip,
  useComputedColorScheme,
  useMantineColorScheme,
} from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { ChevronRight, Moon, Sun } from "lucide-react";
import type { ReactNode } from "react";
import { AccountMenu } from "../access/AccountMenu";
import { useDenial } from "../access/rights";
import mark from "./mark.svg";
import { Retrying } from "./notices";
import { href } from "./route";

/** The frame around every page. */
export function Shell(props: {
  title?: string;
  /** Beside the title. */ nav?: ReactNode;
  /** On the right. */ actions?: ReactNode;
  children: ReactNode;
}) {
  const { title, nav, actions, children } = props;
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme() === "dark" ? "light" : "dark";
  const viewing = !!useDenial("operate");
  useDocumentTitle(title ? `${title} · DRDSS` : "DRDSS");
  return (
    <div className="shell">
      <Group component="header" h={46} px="md" gap="xs" wrap="nowrap">
        <Anchor href={href({})} c="inherit" fw={700} aria-label="DRDSS start page" flex="none">
          <Group gap={8} wrap="nowrap">
            <img src={mark} alt="" width={24} height={24} />
            DRDSS
          </Group>
        </Anchor>
        {title && (
          <>
            <ChevronRight size={16} color="var(--muted)" />
            <Title order={1} size="md" fw={500} lineClamp={1}>
              {title}
            </Title>
          </>
        )}
        {nav}
        <Text flex={1} />
        <Retrying />
        {actions}
        {viewing && (
          <Badge variant="default" radius="sm" flex="none" title="Your role can change nothing.">
            View only
          </Badge>
        )}
        <Anchor href="/docs" size="sm" c="dimmed" flex="none" mr={4}>
          API
        </Anchor>
        <HeaderButton label={`Use the ${other} theme`} onClick={() => setColorScheme(other)}>
          {other === "dark" ? <Moon size={18} /> : <Sun size={18} />}
        </HeaderButton>
        <AccountMenu />
      </Group>
      <main>{children}</main>
    </div>
  );
}

function HeaderButton(props: { label: string; onClick: () => void; children: ReactNode }) {
  return (
    <Tooltip label={props.label}>
      <ActionIcon variant="subtle" color="gray" aria-label={props.label} onClick={props.onClick}>
        {props.children}
      </ActionIcon>
    </Tooltip>
  );
}
