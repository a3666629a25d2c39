// The data that src/report/page.rs puts in the page. Times are in nanoseconds
// unless the name says otherwise.

interface Summary {
  label: string;
  cpus: number;
  bursts: number;
  mean_wait_ms: number;
  mean_turnaround_ms: number;
  mean_response_ms: number;
  mean_first_run_ms: number;
  mean_slowdown: number;
  response_ms: { p50: number; p90: number; p99: number; max: number };
  switches: number;
  migrations: number;
  missed?: number;
}

type PackedSlice = [
  gap: number,
  length: number,
  task: number,
  waited: number,
  key: number,
  reason: number,
  ending: number,
];

interface Run {
  summary: Summary;
  /** What a key means, unless the order is first in, first out. */
  key: string | null;
  /** Why tasks were chosen. The first is empty, for a run whose reason is not known. */
  reasons: string[];
  /** The timeline is incomplete from here on. */
  until: number | null;
  /** By CPU. */
  lanes: PackedSlice[][];
}

interface Table {
  columns: { heading: string; meaning: string }[];
  rows: string[][];
  more: number;
  means: string[] | null;
}

interface Data {
  title: string;
  notes: string[];
  endings: string[];
  tasks: string[];
  colours: [fill: string, ink: string][];
  unit: { name: string; millis: number };
  runs: Run[];
  sweep: string | null;
  charts: { name: string; svg: string; tasks: Table }[];
  responses: string;
  predictions: { name: string; predictor: string; svg: string }[];
}

/** One CPU of one run, unpacked. */
interface Lane {
  run: Run;
  cpu: number;
  slices: PackedSlice[];
  starts: Float64Array;
  ends: Float64Array;
}
