import { TextInput, type TextInputProps } from "@mantine/core";
import { useState } from "react";

interface Props extends Omit<TextInputProps, "value" | "onChange"> {
  value?: number | string | null;
  onChange: (value: number | string | null) => void;
}

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/**
 * What is not plainly a number, such as "1,500", is passed on as text for the service to refuse.
 * A masked input would silently make another number of it.
 */
export function NumberField({ value, onChange, ...rest }: Props) {
  const [typed, setTyped] = useState<string>();
  return (
    <TextInput
      {...rest}
      inputMode="decimal"
      value={typed ?? value ?? ""}
      onBlur={() => setTyped(undefined)}
      onChange={({ currentTarget }) => {
        const text = currentTarget.value.trim();
        setTyped(currentTarget.value);
        onChange(NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : text || null);
      }}
    />
  );
}
