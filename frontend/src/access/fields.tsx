/** The fields that the forms about accounts share. */
import { PasswordInput, TextInput, type TextInputProps } from "@mantine/core";

type Look = "label" | "description" | "placeholder" | "error" | "autoComplete" | "required";

interface Props extends Pick<TextInputProps, Look> {
  value: string;
  onChange: (value: string) => void;
  /** Whether it takes the focus as its form appears. */
  first?: boolean;
}

const wired = ({ onChange, first, ...rest }: Props) => ({
  required: true,
  ...rest,
  withAsterisk: false,
  autoFocus: first,
  "data-autofocus": first ? true : undefined,
  onChange: (event: { currentTarget: HTMLInputElement }) => onChange(event.currentTarget.value),
});

export const NameField = (props: Props) => (
  <TextInput label="Name" autoComplete="off" spellCheck={false} {...wired(props)} />
);

export const PasswordField = (props: Props) => (
  <PasswordInput label="Password" autoComplete="current-password" {...wired(props)} />
);

export const NewPasswordField = (props: Props) => (
  <PasswordField
    description="12 characters or more. A few words make a good one."
    autoComplete="new-password"
    {...props}
  />
);
