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

/** What undo goes back to. */
interface Snapshot {
  exercise: Exercise;
  quiz: Pick<Display, "answers" | "other_answers" | "schedule" | "step">;
}

export class Store {
  state: State = { exercise: FIRST_EXAMPLE, display: FIRST_DISPLAY };
  /** Something to tell the user, until the next edit. */
  notice = "";
  onChange: () => void = () => undefined;
  private past: Snapshot[] = [];
  private future: Snapshot[] = [];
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
    const { exercise, display } = this.state;
    const isInQuiz = display.answers.length + display.other_answers.length > 0;
    if (isInQuiz) this.notice = "The quiz has started again, since its schedule may have changed. Undo brings back your answers.";
    this.set({ exercise: { ...exercise, ...change }, display: { ...display, ...FRESH_LOOK, ...(isInQuiz && { step: 0 }) } });
  }

  look(change: Partial<Display>) {
    this.set({ ...this.state, display: { ...this.state.display, ...change } });
  }

  /** Each schedule keeps its own quiz. */
  stepThrough(schedule: number) {
    const { display } = this.state;
    const quizzes = new Map([...display.other_answers, [display.schedule, display.answers]]);
    const answers = quizzes.get(schedule) ?? [];
    const other_answers = [...quizzes].filter(([each, given]) => each !== schedule && given.length > 0);
    this.look({ schedule, answers, other_answers, step: display.mode === "quiz" ? (answers.at(-1)?.[0] ?? 0) : 0 });
  }

  restartQuiz() {
    this.remember();
    this.typing.place = "";
    this.look({ step: 0, answers: [] });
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

  private snapshot(): Snapshot {
    const { exercise, display: { answers, other_answers, schedule, step } } = this.state;
    return { exercise, quiz: { answers, other_answers, schedule, step } };
  }

  private remember() {
    this.past = [...this.past.slice(-MOST_UNDONE), this.snapshot()];
    this.future = [];
    this.notice = "";
  }

  private travel(from: Snapshot[], to: Snapshot[]) {
    const snapshot = from.pop();
    if (!snapshot) return;
    to.push(this.snapshot());
    this.typing.place = this.notice = "";
    this.set({ exercise: snapshot.exercise, display: { ...this.state.display, ...FRESH_LOOK, ...snapshot.quiz } });
  }

  private follow(fragment: string) {
    if (fragment.length <= 1) return;
    const state = fromFragment(fragment);
    if (!state) {
      this.tell("That link is damaged, or was cut short, so it was not opened.");
      return;
    }
    this.remember();
    this.set(state);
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
