import "./table.css";
import { Group, Table, TextInput, UnstyledButton } from "@mantine/core";
import { ArrowDown, ArrowUp, Search } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { Quiet } from "../app/notices";
import { counted } from "../format";
import { Pages } from "./Pages";

export interface Column<Row> {
  label: string;
  cell: (row: Row) => ReactNode;
  /** Without it the column cannot be sorted. */
  sortBy?: (row: Row) => number | string;
  numeric?: boolean;
  width?: number;
}

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: Column<Row>[];
  keyOf: (row: Row) => string;
  /** The text in which the filter looks. It must be the same function from one render to the next. */
  textOf: (row: Row) => string;
  /** The column to begin sorted by, the largest first. */
  firstSort?: string;
  isChosen?: (row: Row) => boolean;
  /** Beside the filter. It is given the rows that pass. */
  toolbar?: (matching: Row[]) => ReactNode;
}

const PER_PAGE = 25;
const collator = new Intl.Collator(undefined, { numeric: true });
const compare = (one: number | string, other: number | string) =>
  typeof one === "number" && typeof other === "number"
    ? Number(one > other) - Number(one < other)
    : collator.compare(String(one), String(other));

/** Filtered, sorted and paged, so that thousands of rows cost no more than a few. */
export function DataTable<Row>(props: Props<Row>) {
  const { label, rows, columns, keyOf, textOf, isChosen } = props;
  const [filter, setFilter] = useState("");
  const [sort, setSort] = useState({ by: props.firstSort, falling: true });
  const [wantedPage, setPage] = useState(1);
  const matching = useMemo(() => {
    const wanted = filter.trim().toLowerCase();
    return wanted ? rows.filter((row) => textOf(row).toLowerCase().includes(wanted)) : rows;
  }, [rows, filter, textOf]);
  const key = columns.find((column) => column.label === sort.by)?.sortBy;
  const sign = sort.falling ? -1 : 1;
  const sorted = key ? [...matching].sort((a, b) => sign * compare(key(a), key(b))) : matching;
  const pages = Math.max(1, Math.ceil(matching.length / PER_PAGE));
  const page = Math.min(wantedPage, pages);

  function heading({ label, sortBy, numeric, width }: Column<Row>) {
    const active = sort.by === label;
    const Arrow = sort.falling ? ArrowDown : ArrowUp;
    const turn = () => {
      setSort({ by: label, falling: active ? !sort.falling : !!numeric });
      setPage(1);
    };
    return (
      <Table.Th
        key={label}
        w={width}
        ta={numeric ? "right" : undefined}
        aria-sort={active ? (sort.falling ? "descending" : "ascending") : undefined}
      >
        {sortBy ? (
          <UnstyledButton onClick={turn}>
            {label} {active && <Arrow size={12} />}
          </UnstyledButton>
        ) : (
          label
        )}
      </Table.Th>
    );
  }
  return (
    <div className="data-table">
      <Group gap="xs">
        <TextInput
          size="xs"
          w={200}
          aria-label={`Filter ${label.toLowerCase()}`}
          placeholder="Filter by id or name"
          leftSection={<Search size={14} />}
          value={filter}
          onChange={({ currentTarget }) => {
            setFilter(currentTarget.value);
            setPage(1);
          }}
        />
        {props.toolbar?.(matching)}
      </Group>
      <div className="rows">
        <Table stickyHeader aria-label={label} verticalSpacing={4} horizontalSpacing={6}>
          <Table.Thead>
            <Table.Tr>{columns.map(heading)}</Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {sorted.slice((page - 1) * PER_PAGE, page * PER_PAGE).map((row) => (
              <Table.Tr key={keyOf(row)} data-chosen={isChosen?.(row)}>
                {columns.map(({ label, cell, numeric }) => (
                  <Table.Td key={label} className={numeric ? "number" : undefined}>
                    {cell(row)}
                  </Table.Td>
                ))}
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
      </div>
      <Group justify="space-between" gap="xs">
        <Quiet>
          {matching.length < rows.length && `${matching.length.toLocaleString("en")} of `}
          {counted(rows.length, "row")}
        </Quiet>
        <Pages total={pages} value={page} onChange={setPage} />
      </Group>
    </div>
  );
}
