// The state as a link's fragment: `#1.STATE` or `#1.STATE.FILE`, each part deflated and in Base64.

import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";

import { fromBase64, toBase64 } from "./base64";
import { type Display, FIRST_DISPLAY, type Options, type State } from "./state";

const VERSION = "1";
/** Chromium takes a URL of 2 MiB at most. */
const LONGEST_FILE_PART = 1_500_000;
const LARGEST_PART_BYTES = 8 << 20;

const packedFiles = new WeakMap<Uint8Array, string | null>();

const pack = (bytes: Uint8Array) => toBase64(deflateSync(bytes));
const unpack = (part: string) => inflateSync(fromBase64(part), { out: new Uint8Array(LARGEST_PART_BYTES) }).slice();

/** `null` if it is too large for a link. */
export function packFile(bytes: Uint8Array): string | null {
  if (!packedFiles.has(bytes)) {
    const packed = bytes.length < LARGEST_PART_BYTES ? pack(bytes) : null;
    packedFiles.set(bytes, packed !== null && packed.length <= LONGEST_FILE_PART ? packed : null);
  }
  return packedFiles.get(bytes) ?? null;
}

export function toFragment({ exercise: { file, ...exercise }, display }: State): string {
  const state = pack(strToU8(JSON.stringify({ ...exercise, file: file?.name ?? null, display })));
  const packedFile = file?.bytes ? packFile(file.bytes) : null;
  return `#${VERSION}.${state}${packedFile === null ? "" : `.${packedFile}`}`;
}

function check(holds: boolean): asserts holds {
  if (!holds) throw new Error("the link is damaged");
}

function record(value: unknown): Record<string, unknown> {
  check(typeof value === "object" && value !== null);
  return value as Record<string, unknown>;
}

function text(value: unknown): string {
  check(typeof value === "string");
  return value;
}

function time(value: unknown): number {
  check(typeof value === "number" && value >= 0);
  return value;
}

function index(value: unknown): number {
  check(Number.isInteger(value) && time(value) < 2 ** 31);
  return time(value);
}

function list<T>(value: unknown, read: (item: unknown) => T): T[] {
  check(Array.isArray(value));
  return value.map(read);
}

function pair(value: unknown, read: (item: unknown) => number): [number, number] {
  const [first, second] = list(value, (item) => item);
  return [read(first), read(second)];
}

function options(value: unknown): Options {
  return Object.fromEntries(Object.entries(record(value)).map(([flag, given]) => [flag, text(given)]));
}

const answers = (value: unknown) => list(value, (answer) => pair(answer, index));

function display(value: unknown): Display {
  const given = { ...FIRST_DISPLAY, ...record(value) } as Record<keyof Display, unknown>;
  const { mode, span, highlight, charted, order } = given;
  check(mode === "charts" || mode === "steps" || mode === "quiz");
  return {
    mode,
    span: span === null ? null : pair(span, time),
    highlight: highlight === null ? null : index(highlight),
    charted: charted === null ? null : list(charted, index),
    schedule: index(given.schedule),
    step: index(given.step),
    order: order === null ? null : { column: index(record(order).column), is_descending: record(order).is_descending === true },
    answers: answers(given.answers),
    other_answers: list(given.other_answers, (quiz) => [index(record(quiz)[0]), answers(record(quiz)[1])]),
    has_task_lanes: given.has_task_lanes === true,
    has_task_figures: given.has_task_figures === true,
    is_text: given.is_text === true,
    is_projected: given.is_projected === true,
  };
}

/** `null` if it is damaged, or is not one of ours. */
export function fromFragment(fragment: string): State | null {
  try {
    const [version, state = "", file] = fragment.slice(1).split(".");
    check(version === VERSION);
    const given = record(JSON.parse(strFromU8(unpack(state))));
    const exercise = {
      table: text(given.table),
      file: given.file === null ? null : { name: text(given.file), bytes: file === undefined ? null : unpack(file) },
      runs: list(given.runs, (run) => ({ policy: text(record(run).policy), options: options(record(run).options) })),
      shared: options(given.shared),
    };
    return { exercise, display: display(given.display) };
  } catch {
    return null;
  }
}
