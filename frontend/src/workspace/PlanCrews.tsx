import { useState } from "react";
import { readOrderCsv } from "../api/queries";
import type { CrewSheet } from "../api/types";
import { CrewList } from "../crews/CrewList";
import { CsvButton } from "../paper/CsvButton";
import { PrintPreview } from "../paper/PrintPreview";
import type { Focus } from "./focus";
import { type PaperProps, PrintedCrews } from "./PlanPaper";

interface Props extends PaperProps {
  focus: Focus;
  onChooseStep: (number: number) => void;
  followed?: string;
  onFollow: (key?: string) => void;
}

/** The crews' sheets of a plan. Only those of a finished plan can be printed or saved. */
export function PlanCrews(props: Props) {
  const { job, plan, network, followed, onFollow } = props;
  const [printed, setPrinted] = useState<CrewSheet[]>();
  const done = job.status === "done";
  return (
    <>
      <CrewList
        sheets={plan.crews}
        steps={plan.operations}
        chosen={props.focus.step}
        onChoose={props.onChooseStep}
        onPrint={done ? setPrinted : undefined}
        toolbar={
          done && (
            <CsvButton filename="crews.csv" read={() => readOrderCsv(job.id, { table: "crews" })} />
          )
        }
        {...{ network, followed, onFollow }}
      />
      {printed && (
        <PrintPreview title="Print preview" onClose={() => setPrinted(undefined)}>
          <PrintedCrews {...props} sheets={printed} />
        </PrintPreview>
      )}
    </>
  );
}
