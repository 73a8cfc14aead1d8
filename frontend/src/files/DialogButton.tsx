import { Button } from "@mantine/core";
import { type ReactNode, useRef, useState } from "react";
import { PlainDialog } from "../app/forms";

interface Props {
  label: string;
  title: string;
  icon: ReactNode;
  denial?: string;
  children: ReactNode;
}

/** For the page's header. As its dialog closes, the focus comes back to it. */
export function DialogButton({ label, title, icon, denial, children }: Props) {
  const [open, setOpen] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  function close() {
    setOpen(false);
    requestAnimationFrame(() => button.current?.focus());
  }
  return (
    <>
      <Button
        ref={button}
        size="compact-sm"
        variant="default"
        flex="none"
        leftSection={icon}
        disabled={!!denial}
        title={denial}
        onClick={() => setOpen(true)}
      >
        {label}
      </Button>
      {open && (
        <PlainDialog title={title} onClose={close}>
          {children}
        </PlainDialog>
      )}
    </>
  );
}
