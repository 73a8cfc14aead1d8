/** The head and the foot of a sheet of paper. */

export const Facts = ({ facts }: { facts: [string, string][] }) => (
  <dl className="facts">
    {facts.map(([name, value]) => (
      <div key={name}>
        <dt>{name}</dt>
        <dd>{value}</dd>
      </div>
    ))}
  </dl>
);

/** What is not signed is left blank for a pen. */
export const Signatures = (props: {
  stages: readonly string[];
  signed?: Partial<Record<string, string>>;
}) => (
  <div className="signatures">
    {props.stages.map((stage) => (
      <div key={stage}>
        <span>{props.signed?.[stage]}</span>
        <small>{stage} by: name, date and time</small>
      </div>
    ))}
  </div>
);
