import { Pagination } from "@mantine/core";

export const Pages = (props: {
  total: number;
  value: number;
  onChange: (page: number) => void;
}) => (
  <Pagination
    size="sm"
    hideWithOnePage
    getControlProps={(control) => ({ "aria-label": `To the ${control} page` })}
    {...props}
  />
);
