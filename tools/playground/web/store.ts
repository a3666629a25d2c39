// Holds the state, remembers edits so that they can be undone, and keeps the link up to date.

import { FIRST_EXAMPLE } from "./examples";
import { fromFragment, toFragment } from "./link";
import { type Display, type Exercise, FIRST_DISPLAY, FRESH_LOOK, type State } from "./state";

/** Typing in one place with no longer a pause is undone as one edit. */
const PAUSE_MS = 1000;
const MOST_UNDONE = 200;
/** Browsers refuse to change the address much more often. */
const LINK_EVERY_MS = 300;
/** Carries the link across a reload, since the address may be a moment behind. */
const UNSAVED = "sjfcfs-playground-link";

export class Store {
  state: State = { exercise: FIRST_EXAMPLE, display: FIRST_DISPLAY };
  /** Something to tell the user, until the next edit. */
  notice = "";
  onChange: () => void = () => undefined;
  private past: Exercise[] = [];
  private future: Exercise[] = [];
  private typing = { place: "", time: 0 };
  private linkTimer: number | null = null;

  constructor() {
    this.follow(takeUnsaved() ?? location.hash);
    this.past = [];
    addEventListener("hashchange", () => this.follow(location.hash));
    addEventListener("pagehide", () => keepUnsaved(toFragment(this.state)));
  }

  get canUndo() {
    return this.past.length > 0;
  }

  get canRedo() {
    return this.future.length > 0;
  }

  /** `place` names the field, if the change was typed. */
  edit(change: Partial<Exercise>, place = "") {
    const time = performance.now();
    if (place === "" || place !== this.typing.place || time - this.typing.time > PAUSE_MS) this.remember();
    this.typing = { place, time };
    this.setExercise({ ...this.state.exercise, ...change });
  }

  look(change: Partial<Display>) {
    this.set({ ...this.state, display: { ...this.state.display, ...change } });
  }

  undo() {
    this.travel(this.past, this.future);
  }

  redo() {
    this.travel(this.future, this.past);
  }

  tell(notice: string) {
    this.notice = notice;
    this.onChange();
  }

  /** Brings the address up to date, and returns it. */
  link(): string {
    if (this.linkTimer !== null) clearTimeout(this.linkTimer);
    this.linkTimer = null;
    history.replaceState(null, "", toFragment(this.state));
    return location.href;
  }

  private remember() {
    this.past = [...this.past.slice(-MOST_UNDONE), this.state.exercise];
    this.future = [];
  }

  private travel(from: Exercise[], to: Exercise[]) {
    const exercise = from.pop();
    if (!exercise) return;
    to.push(this.state.exercise);
    this.typing.place = "";
    this.setExercise(exercise);
  }

  private follow(fragment: string) {
    if (fragment.length <= 1) return;
    const state = fromFragment(fragment);
    this.tell(state ? "" : "That link is damaged, or was cut short, so it was not opened.");
    if (!state) return;
    this.remember();
    this.set(state);
  }

  private setExercise(exercise: Exercise) {
    this.notice = "";
    this.set({ exercise, display: { ...this.state.display, ...FRESH_LOOK } });
  }

  private set(state: State) {
    this.state = state;
    this.linkTimer ??= window.setTimeout(() => this.link(), LINK_EVERY_MS);
    this.onChange();
  }
}

function keepUnsaved(fragment: string) {
  try {
    sessionStorage.setItem(UNSAVED, fragment);
  } catch {
    // Where storage is forbidden, the address is all that there is.
  }
}

function takeUnsaved(): string | null {
  try {
    const fragment = sessionStorage.getItem(UNSAVED);
    sessionStorage.removeItem(UNSAVED);
    const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
    return navigation?.type === "reload" ? fragment : null;
  } catch {
    return null;
  }
}
