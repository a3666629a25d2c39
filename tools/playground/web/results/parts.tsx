// Small parts that the results are built from.

import type { ComponentChildren } from "preact";

import { Icon } from "../Icon";
import type { Order, Table } from "../protocol";
import type { Store } from "../store";
import { attempt, PICTURE_FORMATS } from "./context";

/** The simulator drew it, and has escaped all text in it. */
export function Drawing({ svg }: { svg: string }) {
  // With its shape known, the browser need not lay out one that is off the screen.
  const aspectRatio = /viewBox="0 0 (\S+) (\S+)"/.exec(svg)?.slice(1).join(" / ");
  return <div class="drawing" style={{ aspectRatio }} dangerouslySetInnerHTML={{ __html: svg }} />;
}

export function SaveButton({ what, format, onClick }: { what: string; format: string; onClick: () => void }) {
  return <button class="quiet" aria-label={`Save ${what} as ${format}`} onClick={onClick}><Icon name="save" /> {format}</button>;
}

export function SavePicture({ store, name, svg }: { store: Store; name: string; svg: () => Promise<string> | string }) {
  return (
    <>
      {Object.entries(PICTURE_FORMATS).map(([format, save]) => (
        <SaveButton key={format} what={name} format={format} onClick={() => attempt(store, Promise.resolve(svg()).then((text) => save(name, text)))} />
      ))}
    </>
  );
}

interface FiguresProps {
  table: Table;
  label: string;
  /** What stands for a row's name. */
  name?: (name: string, subject: number) => ComponentChildren;
  /** If the headings sort it. */
  sorting?: { order: Order | null; sort: (order: Order | null) => void };
  /** The best in each column stands out, and each cell has a bar. */
  compares?: boolean;
}

export function Figures({ table: { columns, rows, subjects, more, means }, label, name = (text) => text, sorting, compares }: FiguresProps) {
  const ranges = columns.map((_, column) => {
    const values = compares ? rows.map((row) => Number(row[column])) : [];
    return { least: Math.min(...values), most: Math.max(...values) };
  });
  function cell(text: string, column: number) {
    const { least = 0, most = 0 } = ranges[column] ?? {};
    if (!(least < most)) return <td key={column}>{text}</td>;
    const bar = { backgroundSize: `calc((100% - 1.2rem) * ${Number(text) / most}) 3px` };
    return <td key={column} class={Number(text) === (columns[column]?.is_more_better ? most : least) ? "bar best" : "bar"} style={bar}>{text}</td>;
  }
  function heading({ heading: words, unit, meaning }: Table["columns"][number], column: number) {
    // Times are in the unit that the title gives.
    const text = unit === "%" || unit?.includes("/") ? `${words} (${unit})` : words;
    const order = sorting?.order?.column === column ? sorting.order : null;
    // Figures start from the greatest, and a third click goes back to the table's own order.
    const isFirst = !order || order.is_descending === column > 0;
    const next = isFirst ? { column, is_descending: order ? !order.is_descending : column > 0 } : null;
    return (
      <th key={column} scope="col" title={meaning} aria-sort={order ? (order.is_descending ? "descending" : "ascending") : undefined}>
        {sorting ? <button class="sort" onClick={() => sorting.sort(next)}>{text}</button> : text}
      </th>
    );
  }
  return (
    <div class="figures" tabIndex={0} role="group" aria-label={label}>
      <table>
        <thead>
          <tr>{columns.map(heading)}</tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>{row.map((text, column) => (column === 0 ? <th key={column} scope="row">{name(text, subjects[index] ?? index)}</th> : cell(text, column)))}</tr>
          ))}
          {more > 0 && <tr><th class="hint" colSpan={columns.length}>and {more.toLocaleString("en")} more, which the CSV lists</th></tr>}
        </tbody>
        {means && <tfoot><tr>{means.map((text, column) => (column === 0 ? <th key={column} scope="row">{text}</th> : <td key={column}>{text}</td>))}</tr></tfoot>}
      </table>
    </div>
  );
}
