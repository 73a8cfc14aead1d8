import { Button, Group, TextInput } from "@mantine/core";
import { useState } from "react";
import { LONGEST_NAME, setOperator } from "./operator";

/** Without a name the screen can be watched, as on a wall, but not worked. */
export function NameForm() {
  const [name, setName] = useState("");
  return (
    <form
      className="name-form"
      onSubmit={(event) => {
        event.preventDefault();
        setOperator(name);
      }}
    >
      <Group gap="xs" align="end" wrap="nowrap">
        <TextInput
          flex={1}
          label="Your name"
          description="It goes into the log with all that you do."
          maxLength={LONGEST_NAME}
          value={name}
          onChange={({ currentTarget }) => setName(currentTarget.value)}
        />
        <Button type="submit" disabled={!name.trim()}>
          Take the desk
        </Button>
      </Group>
    </form>
  );
}
