// The results: the choice of how to see them, what is wrong if anything is, and the results themselves.

import type { Engine } from "../engine";
import type { Frames } from "../frames";
import { ProjectorButton } from "../Header";
import { Icon } from "../Icon";
import { placeIn, withoutPlace } from "../inputs/places";
import type { Mode } from "../protocol";
import type { Store } from "../store";
import { Charts } from "./Charts";
import type { Context } from "./context";
import { Walkthrough } from "./Walkthrough";
import { zoom } from "./zoom";

const MODES: [Mode, string][] = [["charts", "Charts"], ["steps", "Step by step"], ["quiz", "Quiz"]];

function Tabs({ store }: { store: Store }) {
  const { mode } = store.state.display;
  // A quiz starts at its first open question, wherever the player was.
  const choose = (chosen: Mode) =>
    store.look({ mode: chosen, ...(chosen === "quiz" && { step: store.state.display.answers.at(-1)?.[0] ?? 0 }) });
  function onKeyDown(event: KeyboardEvent, tab: HTMLElement) {
    const siblings: Record<string, Element | null> = { ArrowLeft: tab.previousElementSibling, ArrowRight: tab.nextElementSibling };
    const next = siblings[event.key];
    if (!(next instanceof HTMLElement)) return;
    next.focus();
    next.click();
  }
  function onClick(event: MouseEvent, chosen: Mode) {
    choose(chosen);
    // On a phone the tabs may be at the foot of the screen, below the inputs.
    if (event.clientY > innerHeight / 2) document.querySelector("main")?.scrollIntoView();
    // After a click of the mouse, the arrows should step and not change the tab.
    if (event.detail > 0) document.getElementById("panel")?.focus({ preventScroll: true });
  }
  return (
    <div class="tabs" role="tablist" aria-label="View">
      {MODES.map(([each, label]) => (
        <button
          key={each}
          role="tab"
          aria-selected={each === mode}
          aria-controls="panel"
          tabIndex={each === mode ? 0 : -1}
          onClick={(event) => onClick(event, each)}
          onKeyDown={(event) => onKeyDown(event, event.currentTarget)}
        >
          {label}
        </button>
      ))}
    </div>
  );
}

function ViewOptions({ context }: { context: Context }) {
  const { store } = context;
  const { mode, has_task_lanes, has_task_figures, span } = store.state.display;
  return (
    <>
      <label class="switch">
        <input type="checkbox" checked={has_task_lanes} onChange={() => store.look({ has_task_lanes: !has_task_lanes })} />
        Task lanes
      </label>
      {mode === "charts" && (
        <label class="switch">
          <input type="checkbox" checked={has_task_figures} onChange={() => store.look({ has_task_figures: !has_task_figures })} />
          Task figures
        </label>
      )}
      <span class="group">
        <button aria-label="Zoom out" title="Zoom out" onClick={() => zoom(context, 0.5)}><Icon name="minus" /></button>
        <button aria-label="Zoom in" title="Zoom in (Ctrl and the wheel). Drag a chart to move along it" onClick={() => zoom(context, 2)}>
          <Icon name="plus" />
        </button>
        <button disabled={span === null} onClick={() => store.look({ span: null })}>Fit</button>
      </span>
    </>
  );
}

/** Why the results are not those of the present input. */
function staleness({ problems, failure, last }: Frames, { state: { exercise } }: Store): string {
  const old = last ? " These are the last results." : "";
  if (failure) return failure + old;
  if (exercise.file?.bytes === null) return `Drop ${exercise.file.name} on the page: it was too large for the link.`;
  if (problems[0]) return `${problems[0].source === "input" ? "The tasks have" : "An option has"} a problem: ${withoutPlace(problems[0].message)}.${old}`;
  return exercise.runs.length === 0 ? "Add a policy to see its schedule." : "";
}

export function Results({ engine, store, frames, width }: { engine: Engine; store: Store; frames: Frames; width: number }) {
  const { last, isCurrent, progress, failure } = frames;
  const context = last && { engine, store, width, isBusy: frames.isBusy, ...last };
  const stale = isCurrent || progress ? "" : staleness(frames, store);
  const notes = isCurrent ? last?.shown.notes.filter((note) => !placeIn(note)) : [];
  return (
    <>
      <div class="toolbar">
        <Tabs store={store} />
        {context && <ViewOptions context={context} />}
        {store.state.display.is_projected && <ProjectorButton store={store} />}
      </div>
      {progress && (
        <div class="progress card">
          <span>{progress.what}</span>
          <progress aria-label="Progress" value={progress.share} />
          <button onClick={frames.cancel}>Cancel</button>
        </div>
      )}
      <div role="status">
        {store.notice && (
          <p class="warning notice">
            <span>{store.notice}</span>
            <button class="quiet" aria-label="Dismiss" onClick={() => store.tell("")}><Icon name="cross" /></button>
          </p>
        )}
        {stale && <p class={last ? "problem floating" : "problem"}>{stale} {failure && <button class="link" onClick={frames.retry}>Run it again</button>}</p>}
        {notes?.map((note) => <p key={note} class="warning">{note}</p>)}
      </div>
      <div id="panel" role="tabpanel" tabIndex={-1} class={isCurrent && !progress ? undefined : "stale"} inert={!isCurrent}>
        {context && (context.shown.plots ? <Charts context={context} /> : <Walkthrough context={context} />)}
      </div>
    </>
  );
}
