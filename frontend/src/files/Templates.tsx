import { Anchor, Group } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { ErrorAlert, Quiet } from "../app/notices";

interface Props<Kind extends string> {
  title: string;
  labels: Record<Kind, string>;
  save: (kind: Kind) => Promise<unknown>;
}

/** A row of files to fill in. */
export function Templates<Kind extends string>({ title, labels, save }: Props<Kind>) {
  const saving = useMutation({ mutationFn: (kind: Kind) => save(kind) });
  return (
    <>
      <Group gap="2px 12px" role="group" aria-label={title}>
        <Quiet>{title}:</Quiet>
        {(Object.keys(labels) as Kind[]).map((kind) => (
          <Anchor
            key={kind}
            component="button"
            size="sm"
            underline="always"
            onClick={() => saving.mutate(kind)}
          >
            {labels[kind]}
          </Anchor>
        ))}
      </Group>
      <ErrorAlert title="Nothing was saved" error={saving.error} />
    </>
  );
}
