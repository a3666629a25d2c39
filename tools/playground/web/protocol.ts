// The messages between the page and the simulator. The structs in ../src have the same names.
// Times that are numbers are in nanoseconds.

export interface Flag {
  name: string;
  help: string;
  default: string;
  is_switch: boolean;
  words: string[];
}

export interface Catalogue {
  policies: { name: string; summary: string; flags: Flag[] }[];
  shared: Flag[];
}

/** The words of `sjfcfs sim` command lines. */
export interface Scenario {
  shared: string[];
  runs: string[][];
}

export type Mode = "charts" | "steps" | "quiz";
export type Span = [from: number, to: number];

export interface Look {
  mode: Mode;
  span: Span | null;
  has_task_lanes: boolean;
  highlight: number | null;
  charted: number[] | null;
  schedule: number;
  step: number;
  answers: [step: number, task: number][];
}

export interface Table {
  columns: { heading: string; meaning: string; is_more_better: boolean }[];
  rows: string[][];
  more: number;
  means: string[] | null;
}

export interface Problem {
  source: "input" | "shared" | { run: number };
  message: string;
}

export interface Chart {
  schedule: number;
  name: string;
  run: number | null;
  svg: string;
  tasks: Table;
}

export interface Ready {
  task: number;
  name: string;
  fill: string;
  ink: string;
  key: string;
  working: string;
  is_chosen: boolean;
  is_right: boolean;
}

export interface Quiz {
  question: number;
  questions: number;
  answered: number;
  right: number;
  answer: number | null;
}

export interface Step {
  index: number;
  count: number;
  previous: number | null;
  next: number | null;
  is_cut: boolean;
  time: string;
  cpu: number | null;
  events: string[];
  key_name: string;
  ready: Ready[];
  more_ready: number;
  reason: string;
  quiz: Quiz | null;
}

export interface Shown {
  notes: string[];
  unit: string;
  /** Tasks take these in turn. */
  colours: string[];
  tasks: number;
  bursts: number;
  span: Span;
  end: number;
  comparison: Table;
  legend: string;
  charts: Chart[];
  plots: { sweep: string | null; responses: string | null; predictions: [name: string, svg: string] | null } | null;
  step: Step | null;
}

export interface Frame {
  problems: Problem[];
  shown: Shown | null;
}

/** For each kind of request, its fields and its answer. */
export interface Requests {
  catalogue: [object, Catalogue];
  frame: [{ look: Look & { width: number } }, Frame];
  explain: [{ schedule: number; slice: number }, string[]];
  tasks: [{ schedule: number }, Table];
  picture: [{ look: Look & { width: number }; schedule: number | null; title: string }, string];
}

export interface Progress {
  what: string;
  share: number;
}

/** The module comes with the first request, and the input whenever it has changed. */
export interface ToWorker {
  module?: Uint8Array<ArrayBuffer>;
  input?: Uint8Array;
  request: string;
}

export type FromWorker = { answer: string } | { progress: Progress } | { crash: string };
