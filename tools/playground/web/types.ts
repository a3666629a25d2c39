// Made from the Rust types by `cargo test -p sjfcfs-playground`. Times that are numbers are in nanoseconds.

export type Catalogue = { policies: Array<Offer>,
/**
 * Those that hold for every policy.
 */
shared: Array<Flag>, };

export type Chart = { schedule: number, name: string, run: number | null, svg: string, tasks: Table | null, waits: Array<LongWait>, };

export type Column = { heading: string, unit: string | null, meaning: string, is_more_better: boolean, };

export type Flag = { name: string,
/**
 * What the page calls it.
 */
label: string, help: string, default: string,
/**
 * It takes no value.
 */
is_switch: boolean,
/**
 * Its values, if they are words.
 */
words: Array<string>, };

export type Frame = { problems: Array<Problem>, shown: Shown | null, };

export type Given = {
/**
 * Without its dashes.
 */
flag: string,
/**
 * A switch has none.
 */
value: string | null, };

export type Grid = {
/**
 * The titles and comments above the header.
 */
preamble: string, delimiter: string,
/**
 * The header is the first.
 */
rows: Array<Array<string>>, };

export type LongWait = { task: number,
/**
 * As in `P3 waited 15 ms from 2 ms`.
 */
text: string,
/**
 * A span of time that shows it, in nanoseconds.
 */
span: [number, number], };

export type Look = { mode: Mode, width: number,
/**
 * In nanoseconds, if it is zoomed in.
 */
span: [number, number] | null, has_task_lanes: boolean, highlight: number | null,
/**
 * Of the tables of tasks.
 */
order: Order | null,
/**
 * Which schedules have charts, if the user has chosen.
 */
charted: Array<number> | null,
/**
 * The one that is stepped through.
 */
schedule: number, step: number,
/**
 * The quiz's steps so far, each with the task that was picked.
 */
answers: Array<[number, number]>, };

export type Mode = "charts" | "steps" | "quiz";

export type Offer = { name: string, summary: string, flags: Array<Flag>, };

export type Order = { column: number, is_descending: boolean, };

export type Paste = "text" | { "table": string } | { "block": Array<Array<string>> };

export type Plots = { sweep: string | null, responses: string | null,
/**
 * With the name of the schedule.
 */
predictions: [string, string] | null, };

export type Problem = { source: Source,
/**
 * The option whose value is wrong, if that is all.
 */
flag: string | null, message: string, };

export type Quiz = {
/**
 * From 1.
 */
question: number, questions: number, answered: number, right: number,
/**
 * The task that was picked at this step.
 */
answer: number | null, };

export type Ready = { task: number, name: string, fill: string, ink: string, key: string, working: string, is_chosen: boolean,
/**
 * It could have been chosen: it ties, or another CPU takes it at the same instant, or it could have won the draw.
 */
is_right: boolean,
/**
 * What there is to say of it, such as "runs" or "ties".
 */
verdict: string, };

export type Request = { "ask": "catalogue" } | { "ask": "sheet", text: string, } | { "ask": "rewrite", grid: Grid, } | { "ask": "paste", text: string, row_width: number | null, } | { "ask": "grid_csv", grid: Grid, } | { "ask": "frame", scenario: Scenario, look: Look, } | { "ask": "explain", scenario: Scenario, schedule: number, slice: number, } | { "ask": "explain_near", scenario: Scenario, schedule: number, cpu: number, time: number, reach: number, } | { "ask": "csv", scenario: Scenario, schedule: number | null, } | { "ask": "picture", scenario: Scenario, look: Look, schedule: number | null, title: string, };

export type RunWords = { policy: string, options: Array<Given>, };

export type Scenario = {
/**
 * The options that every run has.
 */
shared: Array<Given>, runs: Array<RunWords>, };

export type Sheet = { grid: Grid, text: string,
/**
 * By row, the line of the text on which it starts, from 1.
 */
lines: Array<number>, time_columns: Array<number>, name_column: number | null,
/**
 * A name that no row has.
 */
new_name: string,
/**
 * Each row that has the name of an earlier one, with the first of those.
 */
repeats: Array<[number, number]>,
/**
 * The rows that have text, and are passed over all the same.
 */
comments: Array<number>, };

export type Shown = { notes: Array<string>, unit: string, colours: Array<string>, tasks: number, bursts: number, span: [number, number], end: number, comparison: Table, legend: string, charts: Array<Chart>, plots: Plots | null, step: Step | null, };

export type Source = "input" | "shared" | { "run": number };

export type Step = { index: number, count: number,
/**
 * The steps before and after. The quiz passes over those with nothing to choose.
 */
previous: number | null, next: number | null,
/**
 * The schedule goes on after the last step that was kept.
 */
is_cut: boolean, time: string,
/**
 * Unless there is only one.
 */
cpu: number | null, events: Array<string>, key_name: string, ready: Array<Ready>, more_ready: number, reason: string, quiz: Quiz | null, };

export type Table = {
/**
 * The first holds names, and the others numbers.
 */
columns: Array<Column>, rows: Array<Array<string>>,
/**
 * By row, the number of its task or schedule.
 */
subjects: Array<number>,
/**
 * How many rows were left out.
 */
more: number,
/**
 * A last row, which covers those too.
 */
means: Array<string> | null, };

export type TimelineData = { endings: Array<string>, tasks: Array<string>,
/**
 * Tasks take these in turn: a fill, and the colour of text on it.
 */
colours: Array<[string, string]>,
/**
 * By schedule.
 */
tracks: Array<Track>, };

export type Track = { name: string,
/**
 * What a key means, unless it is only a place in the queue.
 */
key: string | null,
/**
 * Why tasks were chosen. The first is empty, for a run whose reason is not known.
 */
reasons: Array<string>,
/**
 * It is incomplete from here on.
 */
until: number | null,
/**
 * By CPU.
 */
lanes: Array<Array<[number, number, number, number, number, number, number]>>, };
