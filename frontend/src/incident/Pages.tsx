import { Pagination } from "@mantine/core";

interface Props {
  of: string;
  total: number;
  size: number;
  page: number;
  onChange: (page: number) => void;
}

export const Pages = ({ of, total, size, page, onChange }: Props) => (
  <Pagination
    size="sm"
    hideWithOnePage
    total={Math.max(Math.ceil(total / size), page)}
    value={page}
    onChange={onChange}
    getControlProps={(control) => ({ "aria-label": `The ${control} page of ${of}` })}
  />
);
