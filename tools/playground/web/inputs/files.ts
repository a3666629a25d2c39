// Opening a file that was chosen or dropped.

import type { Options } from "../state";
import type { Store } from "../store";

/** A larger table is simulated as it is, without an editor. */
const LARGEST_EDITABLE = 500_000;
/** As `sjfcfs` has. */
const LARGEST_MIB = 512;
const RECORDING = "\x89sjfcfs\n";

/** These say how to read one table, and would misread the next. */
export function withoutFormat({ state }: Store): Options {
  return { ...state.exercise.shared, columns: "", encoding: "", until: "" };
}

/** `null` unless it is text in Unicode. The simulator's reader sorts out the rest. */
function decode(bytes: Uint8Array): string | null {
  const mark = bytes.subarray(0, 2).join();
  const encoding = mark === "255,254" ? "utf-16le" : mark === "254,255" ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.includes("\0") ? null : text.replace(/\r\n?/g, "\n");
  } catch {
    return null;
  }
}

export async function openFile(store: Store, file: File) {
  try {
    if (file.size > LARGEST_MIB << 20) throw new Error(`it is larger than the limit of ${LARGEST_MIB} MiB`);
    const bytes = new Uint8Array(await file.arrayBuffer());
    const text = bytes.length <= LARGEST_EDITABLE ? decode(bytes) : null;
    // A replay is about real machines, where a burst's length is not known beforehand.
    const start = text ?? new TextDecoder("latin1").decode(bytes.subarray(0, LARGEST_EDITABLE));
    const isRecording = String.fromCharCode(...bytes.subarray(0, RECORDING.length)) === RECORDING || start.includes("sched_switch:");
    const table = isRecording ? null : text;
    const shared = { ...withoutFormat(store), ...(isRecording && { textbook: "" }) };
    store.edit(table === null ? { file: { name: file.name, bytes }, shared } : { table, file: null, shared });
  } catch (error) {
    store.tell(`${file.name} was not opened: ${error instanceof Error ? error.message : String(error)}.`);
  }
}

/** Text that was typed or pasted. Too much for the editor, or for a link, is treated as a file. */
export function setTable(store: Store, table: string, place = "", shared = store.state.exercise.shared) {
  if (table.length <= 2 * LARGEST_EDITABLE) store.edit({ table, shared }, place);
  else store.edit({ file: { name: "pasted.csv", bytes: new TextEncoder().encode(table) }, shared });
}
