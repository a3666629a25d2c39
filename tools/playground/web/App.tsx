// The page: the inputs on one side, and the results on the other.

import { useLayoutEffect, useMemo, useReducer, useRef, useState } from "preact/hooks";

import type { Engine } from "./engine";
import { useFrames } from "./frames";
import { Header } from "./Header";
import { openFile } from "./inputs/files";
import { Machine } from "./inputs/Machine";
import { Policies } from "./inputs/Policies";
import { Workload } from "./inputs/Workload";
import type { AskAtOnce, Catalogue } from "./protocol";
import { Results } from "./results/Results";
import type { Store } from "./store";
import { scenarioOf } from "./words";

/** How much larger everything is on a projector. style.css does the same for text. */
const PROJECTOR_SCALE = 1.5;
const LEAST_WIDTH = 240;

/** The width inside a card in this element, which is the width of a chart. */
function useWidth() {
  const gauge = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (gauge.current) observer.observe(gauge.current);
    return () => observer.disconnect();
  }, []);
  return [gauge, width] as const;
}

/** Undo and dropping a file work anywhere on the page. Returns whether a file is over it. */
function usePageEvents(store: Store): boolean {
  const [isDragging, setDragging] = useState(false);
  useLayoutEffect(() => {
    addEventListener("keydown", (event) => {
      // A layout without Latin letters has its shortcuts where the American one does.
      const key = (/^[ -~]$/.test(event.key) ? event.key : event.code.replace("Key", "")).toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== "z" && key !== "y")) return;
      event.preventDefault();
      if (key === "y" || event.shiftKey) store.redo();
      else store.undo();
    });
    addEventListener("dragover", (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setDragging(true);
    });
    addEventListener("dragleave", (event) => setDragging(event.relatedTarget !== null));
    addEventListener("drop", (event) => {
      setDragging(false);
      const file = event.dataTransfer?.files[0];
      if (!file) return;
      event.preventDefault();
      void openFile(store, file);
    });
  }, []);
  return isDragging;
}

export function App({ engine, ask, catalogue, store }: { engine: Engine; ask: AskAtOnce; catalogue: Catalogue; store: Store }) {
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  store.onChange = () => redraw(undefined);
  const { exercise, display } = store.state;
  const { table, file, runs, shared } = exercise;
  const isDragging = usePageEvents(store);

  const input = useMemo(() => (file ? file.bytes : new TextEncoder().encode(table)), [table, file]);
  const subject = useMemo(() => input && { input, scenario: scenarioOf(exercise, catalogue) }, [input, runs, shared]);
  const [gauge, room] = useWidth();
  const width = room && Math.max(LEAST_WIDTH, Math.floor(room / (display.is_projected ? PROJECTOR_SCALE : 1)));
  const frames = useFrames(engine, subject, display, width);
  const notes = frames.isCurrent ? (frames.last?.shown.notes ?? []) : [];
  useLayoutEffect(() => {
    document.documentElement.classList.toggle("projected", display.is_projected);
  }, [display.is_projected]);

  return (
    <>
      <Header store={store} />
      <div class="columns">
        <aside aria-label="Inputs" hidden={display.is_projected}>
          <Workload ask={ask} store={store} problems={frames.problems} notes={notes} />
          <Policies store={store} catalogue={catalogue} problems={frames.problems} />
          <Machine store={store} catalogue={catalogue} problems={frames.problems} />
        </aside>
        <main aria-busy={frames.isBusy}>
          <div class="card gauge" ref={gauge} />
          <Results engine={engine} store={store} frames={frames} width={width} />
        </main>
      </div>
      {isDragging && <div class="drop">Drop a table or a recording</div>}
    </>
  );
}
