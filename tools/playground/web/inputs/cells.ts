// The table's text as a grid of cells, and back. The text is what is kept and simulated.

import { dsvFormat, tsvParseRows } from "d3-dsv";

const DELIMITERS = [",", "\t", ";", "|"];

export interface Cells {
  /** The comments above the header. */
  preamble: string;
  delimiter: string;
  /** The header is the first. */
  rows: string[][];
}

const count = (text: string, part: string) => text.split(part).length - 1;

/** `null` for what a grid would spoil or cannot show: JSON, or columns that only spaces set apart. */
export function toCells(text: string): Cells | null {
  const preamble = /^(?:(?:# .*)?\n)*/.exec(text)?.[0] ?? "";
  const body = text.slice(preamble.length);
  const start = body.slice(0, 2000).replace(/"[^"]*"/g, "");
  const header = start.split("\n").find((line) => DELIMITERS.some((each) => line.includes(each))) ?? "";
  if (/^\s*(\{|\[\s*\{|```)/.test(body) || (header === "" && /\S +\S+ +\S|\d +\d/.test(start))) return null;
  const delimiter = DELIMITERS.reduce((best, each) => (count(header, each) > count(header, best) ? each : best));
  const rows = dsvFormat(delimiter).parseRows(body);
  return { preamble, delimiter, rows: rows.length > 0 ? rows : [[""]] };
}

export function toText({ preamble, delimiter, rows }: Cells): string {
  // Whatever could make the text read as another grid is quoted.
  const quote = (cell: string, isHeading: boolean) =>
    /["\n\r,\t;|]/.test(cell) || (isHeading && /^\s*[#[{`]/.test(cell)) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const isOneColumn = rows.every((row) => row.length < 2);
  const lines = rows.map((row, index) => row.map((cell) => quote(cell, index === 0)).join(delimiter));
  // Without a delimiter, an empty header or a cell with spaces would be misread.
  if (isOneColumn) return preamble + rows.map(([cell = ""]) => `"${cell.replaceAll('"', '""')}"\n`).join("");
  return `${preamble}${lines.join("\n")}\n`;
}

/** The row that starts on this line of the text, counted from 1. */
export function rowAtLine({ preamble, rows }: Cells, line: number): number {
  let next = 1 + count(preamble, "\n");
  return rows.findIndex((row) => (next += 1 + count(row.join(""), "\n")) > line);
}

export function widthOf(rows: string[][]): number {
  return rows.reduce((most, row) => Math.max(most, row.length), 1);
}

/** The rows, with a block of cells put in from this place on. They grow to hold it. */
export function withBlock(rows: string[][], top: number, left: number, block: string[][]): string[][] {
  const width = Math.max(widthOf(rows), left + widthOf(block));
  return Array.from({ length: Math.max(rows.length, top + block.length) }, (_, row) =>
    Array.from({ length: width }, (_, column) => block[row - top]?.[column - left] ?? rows[row]?.[column] ?? ""),
  );
}

/** What was pasted: a whole table with its header, a block of cells, or `null` for part of one cell. */
export function readPaste(pasted: string): { table: string } | { block: string[][] } | null {
  const text = pasted.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
  if (!/[\t\n]/.test(text)) return null;
  const block = text.includes("\t") ? tsvParseRows(text) : toCells(text)?.rows;
  if (!block) return { table: `${text}\n` };
  const hasHeader = block.length > 1 && widthOf(block) > 1 && !block[0]?.some((cell) => /^\s*\d/.test(cell));
  return hasHeader ? { table: `${text}\n` } : { block };
}

/** A row to add: the next name in the series, and otherwise a copy of the last. */
export function nextRow(rows: string[][]): string[] {
  const last = rows.length > 1 ? rows.at(-1) : undefined;
  const row = Array.from({ length: widthOf(rows) }, (_, column) => last?.[column] ?? "");
  const name = row[0] ?? "";
  if (/^[A-Y]$/i.test(name)) row[0] = String.fromCharCode(name.charCodeAt(0) + 1);
  else if (/\p{L}\d+$/u.test(name)) row[0] = name.replace(/\d+$/, (number) => String(Number(number) + 1));
  else if (/^\p{L}/u.test(name)) row[0] = `P${rows.length}`;
  return row;
}
