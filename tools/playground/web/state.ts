// All that the user has chosen. The link holds it.

import type { Look } from "./protocol";

/** By flag, without its dashes. An empty value is left out, and a switch that is on has `ON`. */
export type Options = Record<string, string>;
export const ON = "on";

export interface Run {
  policy: string;
  options: Options;
}

/** A recording, or a table that is too large to edit or is not in Unicode. */
export interface Attachment {
  name: string;
  /** Missing if the link that named it could not hold it. */
  bytes: Uint8Array | null;
}

/** What is simulated. Undo goes back through these. */
export interface Exercise {
  table: string;
  /** It is used in place of the table. */
  file: Attachment | null;
  runs: Run[];
  shared: Options;
}

export interface Display extends Omit<Look, "width"> {
  /** The answers to the quizzes of the other schedules. */
  other_answers: [schedule: number, answers: Look["answers"]][];
  has_task_figures: boolean;
  is_text: boolean;
  is_projected: boolean;
}

export interface State {
  exercise: Exercise;
  display: Display;
}

/** What loses its meaning when the schedules change. */
export const FRESH_LOOK = { span: null, highlight: null, charted: null, answers: [], other_answers: [] } satisfies Partial<Display>;

export const FIRST_DISPLAY: Display = {
  ...FRESH_LOOK,
  mode: "charts",
  order: null,
  schedule: 0,
  step: 0,
  has_task_lanes: true,
  has_task_figures: true,
  is_text: false,
  is_projected: false,
};
