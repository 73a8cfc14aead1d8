import { Stack, Text } from "@mantine/core";
import { useState } from "react";
import { ErrorAlert, Waiting } from "../app/notices";
import { DeskButton, Part } from "./controls";
import { useDesk } from "./desk";
import { CorrectionDialog } from "./EventDialog";
import { Pages } from "./Pages";
import { LINES_PER_PAGE, useLog } from "./queries";

const CONTROLLERS = ["decision", "recommendation"];
const NOT_FROM_THE_FIELD = [...CONTROLLERS, "order_checked", "order_approved", "correction"];

/** Who did what and when, the newest first. Nothing is ever taken out of it. */
export function Log() {
  const { view, stamp } = useDesk();
  const [page, setPage] = useState(1);
  const { data, error } = useLog(view, page);
  if (error) return <ErrorAlert title="The log could not be read" error={error} />;
  if (!data) return <Waiting />;
  const by = (who: string, note: string) => (
    <Text size="xs" c="dimmed">
      {[who, note].filter(Boolean).join(" · ")}
    </Text>
  );
  return (
    <Stack>
      <ul className="entries" aria-label="Log">
        {data.items.map((line) => (
          <li key={line.position} data-quiet={CONTROLLERS.includes(line.type)}>
            <time>{stamp(line.minute)}</time>
            <div>
              {line.corrected ? <del>{line.what}</del> : line.what}{" "}
              {line.corrected && <b>Corrected</b>}
              {by(line.who, line.note)}
            </div>
            {!NOT_FROM_THE_FIELD.includes(line.type) && (
              <DeskButton
                size="compact-xs"
                aria-label={`Correct: ${line.what}`}
                opens={<CorrectionDialog line={line} />}
              >
                Correct
              </DeskButton>
            )}
          </li>
        ))}
      </ul>
      <Pages of="the log" total={data.total} size={LINES_PER_PAGE} page={page} onChange={setPage} />
      {view.notices.length > 0 && (
        <Part title="The loop and the incident">
          <ul className="entries">
            {view.notices.toReversed().map(({ minute, words, who, note }, number) => (
              <li key={number}>
                <time>{stamp(minute)}</time>
                <div>
                  {words}
                  {by(who, note)}
                </div>
              </li>
            ))}
          </ul>
        </Part>
      )}
    </Stack>
  );
}
