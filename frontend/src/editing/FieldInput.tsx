import { Checkbox, NativeSelect, TagsInput, TextInput } from "@mantine/core";
import { useDenial } from "../access/rights";
import { CurveInput } from "./CurveInput";
import type { Curve, Field, Value } from "./fields";
import { NumberField } from "./NumberField";

interface Props {
  field: Field;
  value?: Value;
  /** In a table, the row's name. The label is then for screen readers alone. */
  row?: string;
  error?: string;
  onChange: (value: Value) => void;
}

/** The input for one field. An emptied field is null, which stands for its usual value. */
export function FieldInput(props: Props) {
  const denial = useDenial("study");
  if (!denial) return <Control {...props} />;
  return (
    <fieldset disabled className="read-only" title={denial}>
      <Control {...props} />
    </fieldset>
  );
}

function Control({ field, value, row, error, onChange }: Props) {
  const name = row === undefined ? field.label : `${field.label} of ${row}`;
  const common = {
    size: "xs",
    error,
    ...(row === undefined ? { label: name } : { "aria-label": name }),
  };
  const placeholder = field.usual?.toString();
  switch (field.kind) {
    case "flag":
      return (
        <Checkbox
          {...common}
          checked={!!(value ?? field.usual)}
          onChange={({ currentTarget }) => onChange(currentTarget.checked)}
        />
      );
    case "choice": {
      const choices = [
        ...(field.usual ? [] : [[null, "Automatic"] as const]),
        ...(field.choices ?? []),
      ];
      return (
        <NativeSelect
          {...common}
          data={choices.map(([, label]) => label)}
          value={choices.find(([option]) => option === (value ?? field.usual ?? null))?.[1]}
          onChange={({ currentTarget }) =>
            onChange(choices[currentTarget.selectedIndex]?.[0] ?? null)
          }
        />
      );
    }
    case "text":
      return (
        <TextInput
          {...common}
          placeholder={placeholder}
          value={(value as string | null) ?? ""}
          onChange={({ currentTarget }) => onChange(currentTarget.value || null)}
        />
      );
    case "list":
      return <TagsInput {...common} value={(value as string[] | null) ?? []} onChange={onChange} />;
    case "curve":
      return (
        <CurveInput
          {...{ name, error, placeholder, onChange }}
          unit={field.label}
          value={value as Curve | number}
        />
      );
    case "number":
      return (
        <NumberField
          {...common}
          placeholder={placeholder}
          value={value as number}
          onChange={onChange}
        />
      );
  }
}
