import { Button, type ButtonProps, type ElementProps } from "@mantine/core";
import { type Right, useDenial } from "./rights";

type Props = ButtonProps & ElementProps<"button", keyof ButtonProps> & { needs: Right };

/** Disabled, with the reason, for a role that may not use it. */
export function GuardedButton({ needs, disabled, title, ...rest }: Props) {
  const denial = useDenial(needs);
  return <Button {...rest} disabled={!!denial || disabled} title={denial ?? title} />;
}
