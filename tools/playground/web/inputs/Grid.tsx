// The table as a spreadsheet. Only the rows in view are in the page, so a long one stays quick.

import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { Icon } from "../Icon";
import type { AskAtOnce, Sheet } from "../protocol";
import { widthOf, withBlock } from "./cells";
import { Menu } from "./Menu";

/** style.css has the same. */
const ROW_PIXELS = 32;
const ROWS_IN_VIEW = 11;
const SPARE_ROWS = 4;
const COLUMNS = ["arrival", "priority", "sleep", "first I/O", "deadline", "absolute deadline", "period", "queue", "tickets", "nice", "estimate"];

export interface Place {
  row: number;
  column: number;
}

export interface Mark extends Place {
  isError: boolean;
  message: string;
  /** Of the element that shows the message. */
  id: string;
}

interface Props {
  ask: AskAtOnce;
  sheet: Sheet;
  marks: Mark[];
  /** A cell to go to. Each new object moves the focus. */
  goal: Place | null;
  goTo: (place: Place) => void;
  /** `place` names the cell, if the change was typed. */
  setRows: (rows: string[][], place?: string) => void;
  replaceTable: (text: string) => void;
}

export function Grid({ ask, sheet, marks, goal, goTo, setRows, replaceTable }: Props) {
  const { grid: { rows }, name_column, new_name } = sheet;
  const width = widthOf(rows);
  const scroller = useRef<HTMLDivElement>(null);
  const [scrolled, setScrolled] = useState(0);
  const top = Math.min(scrolled, Math.max(0, rows.length - ROWS_IN_VIEW));
  const first = Math.max(1, top - SPARE_ROWS);
  const end = Math.min(rows.length, top + ROWS_IN_VIEW + SPARE_ROWS);
  const repeats = new Map(sheet.repeats);

  const reached = useRef(goal);
  useLayoutEffect(() => {
    if (!goal || goal === reached.current || !scroller.current) return;
    const input = scroller.current.querySelector<HTMLInputElement>(`[data-cell="${goal.row} ${goal.column}"]`);
    if (input || goal.row >= rows.length || goal.column >= width) reached.current = goal;
    input?.focus();
    input?.select();
    if (input || goal.row >= rows.length) return;
    scroller.current.scrollTop = (goal.row - 1) * ROW_PIXELS;
    setScrolled(goal.row - 1);
  });

  /** An empty row counts for nothing. It gets a name when it gets anything else. */
  const named = (all: string[][], row: number) => (name_column === null ? all : withBlock(all, row, name_column, [[new_name]]));
  const withEmptyRow = () => withBlock(rows, rows.length, 0, [[""]]);

  function addRow(changed: string[][], column: number) {
    setRows(changed);
    goTo({ row: rows.length, column });
  }

  function type(text: string, { row, column }: Place) {
    const isNew = row > 0 && rows[row]?.every((each) => each === "");
    setRows(withBlock(isNew ? named(rows, row) : rows, row, column, [[text]]), `cell ${row} ${column}`);
  }

  function addColumn(heading: string) {
    setRows(withBlock(rows, 0, width, [[heading]]));
    goTo({ row: heading ? Math.min(1, rows.length - 1) : 0, column: width });
  }

  function onKeyDown(event: KeyboardEvent, input: HTMLInputElement, { row, column }: Place) {
    const { key, shiftKey, isComposing } = event;
    const { selectionStart, selectionEnd, value } = input;
    const isAt = (offset: number) => !shiftKey && selectionStart === offset && selectionEnd === offset;
    if (isComposing) return;
    if (key === "ArrowUp" || (key === "Enter" && shiftKey)) goTo({ row: Math.max(0, row - 1), column });
    else if (key === "Enter" && row === rows.length - 1) addRow(withEmptyRow(), column);
    else if (key === "ArrowDown" || key === "Enter") goTo({ row: Math.min(rows.length - 1, row + 1), column });
    else if (key === "ArrowLeft" && isAt(0) && column > 0) goTo({ row, column: column - 1 });
    else if (key === "ArrowRight" && isAt(value.length) && column < width - 1) goTo({ row, column: column + 1 });
    else if (key === "Escape") scroller.current?.nextElementSibling?.querySelector("button")?.focus();
    else return;
    event.preventDefault();
  }

  function onPaste(event: ClipboardEvent, { row, column }: Place) {
    const pasted = ask("paste", { text: event.clipboardData?.getData("text/plain") ?? "", row_width: column === 0 ? width : null });
    if (pasted === "text") return;
    event.preventDefault();
    if ("table" in pasted) replaceTable(pasted.table);
    else setRows(withBlock(rows, row, column, pasted.block));
  }

  /** What the reader makes of a cell that is not wrong, where that may surprise. */
  function remark(row: number, column: number): [className: string, text: string] | [] {
    const first = column === name_column ? repeats.get(row) : undefined;
    if (first !== undefined) return ["repeated", `The same task as in row ${first}: this is its next burst`];
    return sheet.comments.includes(row) ? ["comment", "This row is a comment, and is passed over"] : [];
  }

  function cell(row: number, column: number) {
    const mark = marks.find((each) => each.row === row && each.column === column);
    const [className, text] = remark(row, column);
    return (
      <input
        data-cell={`${row} ${column}`}
        aria-label={row === 0 ? `Heading ${column + 1}` : `${rows[0]?.[column] ?? ""}, row ${row}`}
        aria-invalid={mark?.isError}
        aria-describedby={mark?.id}
        class={mark && !mark.isError ? "warned" : className}
        title={mark?.message ?? text}
        inputMode={row > 0 && sheet.time_columns.includes(column) ? "decimal" : undefined}
        value={rows[row]?.[column] ?? ""}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={(event) => type(event.currentTarget.value, { row, column })}
        onKeyDown={(event) => onKeyDown(event, event.currentTarget, { row, column })}
        onPaste={(event) => onPaste(event, { row, column })}
      />
    );
  }

  function removeColumn(column: number) {
    setRows(rows.map((row) => row.filter((_, each) => each !== column)));
    goTo({ row: 0, column: Math.max(0, column - 1) });
  }

  function removeRow(row: number) {
    setRows(rows.filter((_, each) => each !== row));
    goTo({ row: Math.min(row, rows.length - 2), column: 0 });
  }

  const columns = Array.from({ length: width }, (_, column) => column);
  // In rems. A column is as wide as its heading needs, and they share any room that is left.
  const sizes = columns.map((column) => Math.min(9, Math.max(column === 0 ? 5 : 3.2, 0.8 + 0.6 * (rows[0]?.[column]?.length ?? 0))));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const gap = (count: number) => count > 0 && <tr aria-hidden="true" style={{ height: count * ROW_PIXELS }} />;
  return (
    <>
      <div class="grid" ref={scroller} onScroll={(event) => setScrolled(Math.floor(event.currentTarget.scrollTop / ROW_PIXELS))}>
        <table aria-label="Workload" aria-rowcount={rows.length} style={{ minWidth: `${total + 2}rem` }}>
          <colgroup>{sizes.map((size, column) => <col key={column} style={{ width: `${(100 * size) / total}%` }} />)}</colgroup>
          <thead>
            <tr>
              {columns.map((column) => (
                <th key={column}>
                  {cell(0, column)}
                  <button class="remove" aria-label={`Remove column ${column + 1}`} disabled={width === 1} onClick={() => removeColumn(column)}>
                    <Icon name="cross" />
                  </button>
                </th>
              ))}
              <td />
            </tr>
          </thead>
          <tbody>
            {gap(first - 1)}
            {rows.slice(first, end).map((_, offset) => (
              <tr key={first + offset} aria-rowindex={first + offset + 1}>
                {columns.map((column) => <td key={column}>{cell(first + offset, column)}</td>)}
                <td>
                  <button class="remove" aria-label={`Remove row ${first + offset}`} onClick={() => removeRow(first + offset)}>
                    <Icon name="cross" />
                  </button>
                </td>
              </tr>
            ))}
            {gap(rows.length - end)}
          </tbody>
        </table>
      </div>
      <div class="row">
        <button onClick={() => addRow(named(withEmptyRow(), rows.length), 0)}><Icon name="plus" /> Add row</button>
        <Menu label="Add column" onChoose={(heading) => addColumn(heading.trim())}>
          {COLUMNS.filter((heading) => !rows[0]?.includes(heading)).map((heading) => <option key={heading}>{heading}</option>)}
          <option value=" ">another</option>
        </Menu>
      </div>
    </>
  );
}
