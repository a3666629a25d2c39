// The card in which the table is edited, or a file is shown in its place.

import { useMemo, useRef, useState } from "preact/hooks";

import { saveCsv } from "../download";
import { Icon } from "../Icon";
import { packFile } from "../link";
import type { AskAtOnce, Problem, Sheet } from "../protocol";
import type { Attachment } from "../state";
import type { Store } from "../store";
import { openFile, setTable, withoutFormat } from "./files";
import { Grid, type Mark, type Place } from "./Grid";
import { placeIn } from "./places";

function File({ file: { name, bytes }, onClose }: { file: Attachment; onClose: () => void }) {
  let about = "It was too large for the link. Drop it here again.";
  if (bytes) {
    const size = `${Math.ceil(bytes.length / 1024).toLocaleString("en")} KiB.`;
    about = packFile(bytes) === null ? `${size} That is too large for the link, which holds all else.` : size;
  }
  return (
    <div class="file">
      <p><strong>{name}</strong><br /><span class="hint">{about}</span></p>
      <button onClick={onClose}>Back to the table</button>
    </div>
  );
}

export function Workload({ ask, store, problems, notes }: { ask: AskAtOnce; store: Store; problems: Problem[]; notes: string[] }) {
  const { exercise: { table, file, shared }, display } = store.state;
  // While a heading is half typed, the text alone may not say where the header is.
  const edited = useRef<Sheet | null>(null);
  // With "columns" set, the table's own header does not count.
  const hasOwnHeader = !shared.columns?.trim();
  const sheet = useMemo(() => {
    if (!hasOwnHeader) return null;
    return edited.current?.text === table ? edited.current : ask("sheet", { text: table });
  }, [table, hasOwnHeader]);
  const grid = display.is_text || file ? null : sheet;
  const comments = sheet?.grid.preamble.split("\n").filter((line) => line !== "") ?? [];
  const [goal, goTo] = useState<Place | null>(null);
  const [chooser, editor] = [useRef<HTMLInputElement>(null), useRef<HTMLTextAreaElement>(null)];

  const errors = problems.filter(({ source }) => source === "input").map(({ message }) => message);
  const messages = [...errors, ...notes.filter(placeIn)].map((message, index) => {
    const place = file ? null : placeIn(message);
    const [isError, id] = [index < errors.length, `table-message-${index}`];
    const row = grid && place ? grid.lines.findLastIndex((line) => line <= place.line) : -1;
    if (!place || row < 0) return { message, isError, id, line: place?.line, mark: null };
    const mark: Mark = { row, column: (place.column ?? 1) - 1, isError, id, message: place.cause };
    return { message: `${row === 0 ? "Header" : `Row ${row}`}: ${place.cause}`, isError, id, line: place.line, mark };
  });

  function selectLine(line: number) {
    const lines = table.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    editor.current?.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    editor.current?.focus();
  }

  function open(input: HTMLInputElement) {
    const chosen = input.files?.[0];
    if (chosen) void openFile(store, chosen).then(() => (input.value = ""));
  }

  return (
    <section class="card" aria-labelledby="workload">
      <div class="title">
        <h2 id="workload">Tasks</h2>
        {!file && (
          <span class="group">
            <button aria-pressed={!!grid} disabled={!sheet} onClick={() => store.look({ is_text: false })}>Grid</button>
            <button aria-pressed={!grid} onClick={() => store.look({ is_text: true })}>Text</button>
          </span>
        )}
        <button onClick={() => chooser.current?.click()}>Open…</button>
        <input type="file" hidden ref={chooser} onChange={(event) => open(event.currentTarget)} />
        {!file && sheet && (
          <button aria-label="Save the tasks as CSV" title="Save as CSV" onClick={() => saveCsv("table", ask("grid_csv", { grid: sheet.grid }))}><Icon name="save" /></button>
        )}
      </div>
      {file && <File file={file} onClose={() => store.edit({ file: null })} />}
      {grid && comments.length > 0 && <p class="hint comments">{comments.join("\n")}</p>}
      {grid && (
        <Grid
          ask={ask}
          sheet={grid}
          marks={messages.flatMap(({ mark }) => mark ?? [])}
          goal={goal}
          goTo={goTo}
          setRows={(rows, place) => setTable(store, (edited.current = ask("rewrite", { grid: { ...grid.grid, rows } })).text, place)}
          replaceTable={(text) => setTable(store, text, "", withoutFormat(store))}
        />
      )}
      {!file && !grid && (
        <textarea
          ref={editor}
          aria-label="The table as text"
          aria-invalid={errors.length > 0}
          aria-describedby={messages[0]?.id}
          rows={9}
          wrap="off"
          spellcheck={false}
          value={table}
          onInput={(event) => {
            store.look({ is_text: true });
            setTable(store, event.currentTarget.value, "text");
          }}
        />
      )}
      <div aria-live="polite">
        {messages.map(({ message, isError, id, line, mark }) => (
          <p key={id} id={id} class={isError ? "problem" : "warning"}>
            {message}{" "}
            {line !== undefined && <button class="link" onClick={() => (mark ? goTo({ ...mark }) : selectLine(line))}>Go there</button>}
          </p>
        ))}
      </div>
      {!file && <p class="hint">Paste from a spreadsheet, or drop a file on the page. Rows with one name are one task's bursts.</p>}
      {grid && grid.repeats.length > 0 && <p class="hint" role="note">A name with a bar beside it is repeated, so its row is that task's next burst.</p>}
    </section>
  );
}
