import { Group, NativeSelect, Text, TextInput, type TextInputProps } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useState } from "react";
import type { AuditFilter, AuditLine } from "../api/types";
import { sentence } from "../format";
import { CsvButton } from "../paper/CsvButton";
import { Listing, Tag } from "./Listing";
import { auditCsv, useAudit } from "./requests";

const TYPING_MS = 300;
const OUTCOMES: Record<AuditLine["outcome"], string> = { done: "Done", refused: "Refused" };
const BLANK = { who: "", action: "", target: "", outcome: "", since: "", until: "" };
type Typed = typeof BLANK;

const instant = (local: string) => (local ? new Date(local).toJSON() : "");
const stamp = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

function filterOf(typed: Typed): AuditFilter {
  const given = { ...typed, since: instant(typed.since), until: instant(typed.until) };
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, text]) => (text ? [[name, text.trim()]] : [])),
  );
}

export function Audit() {
  const [page, setPage] = useState(1);
  const [typed, setTyped] = useState(BLANK);
  const [rested] = useDebouncedValue(typed, TYPING_MS);
  const wired = (name: keyof Typed) => ({
    size: "xs",
    value: typed[name],
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) => {
      setTyped({ ...typed, [name]: currentTarget.value });
      setPage(1);
    },
  });
  const field = (name: keyof Typed, look: TextInputProps) => (
    <TextInput flex="1 1 9rem" {...wired(name)} {...look} />
  );
  const outcomes = Object.entries(OUTCOMES).map(([value, label]) => ({ value, label }));
  return (
    <Listing
      title="Audit log"
      about="Every change, instruction, sign-in and refusal, the newest first."
      noun="line"
      action={<CsvButton filename="audit.csv" read={() => auditCsv(filterOf(typed))} />}
      list={useAudit(filterOf(rested), page)}
      head={["When", "Who", "Action", "Target", "Outcome", "Detail", "From"]}
      keyOf={({ id }) => id}
      cells={(line) => [
        <span className="unbroken">{stamp(line.at)}</span>,
        <Text inherit miw="7rem">
          {line.who}
        </Text>,
        <span className="unbroken">{line.action}</span>,
        <Text inherit miw="10rem">
          {line.target}
        </Text>,
        <Tag abnormal={line.outcome !== "done"}>{sentence(line.outcome)}</Tag>,
        <Text inherit c="dimmed" lineClamp={3} title={line.detail}>
          {line.detail}
        </Text>,
        <span className="unbroken">{line.address}</span>,
      ]}
      page={page}
      onPage={setPage}
    >
      <Group gap="xs" role="search" aria-label="Filter the audit log">
        {field("who", { label: "Who", placeholder: "The whole name" })}
        {field("action", { label: "Action", placeholder: "Such as confirm_step" })}
        {field("target", { label: "Target", placeholder: "Its beginning" })}
        <NativeSelect
          label="Outcome"
          data={[{ value: "", label: "Any" }, ...outcomes]}
          {...wired("outcome")}
        />
        {field("since", { label: "Since", type: "datetime-local" })}
        {field("until", { label: "Until", type: "datetime-local" })}
      </Group>
    </Listing>
  );
}
