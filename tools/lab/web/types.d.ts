// The data that src/report/page.rs puts in the page. Times are in nanoseconds
// unless the name says otherwise.

interface Summary {
  policy: string;
  cpus: number;
  bursts: number;
  mean_wait_ms: number;
  mean_turnaround_ms: number;
  mean_response_ms: number;
  mean_slowdown: number;
  response_ms: { p50: number; p90: number; p99: number; max: number };
  switches: number;
  migrations: number;
}

type PackedSlice = [
  gap: number,
  length: number,
  task: number,
  waited: number,
  key: number,
  rescued: number,
  ending: number,
];

interface Run {
  summary: Summary;
  recorded: boolean;
  /** What a key means, unless the order is first in, first out. */
  key: string | null;
  predictor: string;
  /** The timeline is incomplete from here on. */
  until: number | null;
  /** By CPU. */
  lanes: PackedSlice[][];
  /** Evenly spaced quantiles, of which the last is the greatest. */
  responses: number[];
  predictions: [predicted: number, actual: number, task: number][];
}

interface Data {
  title: string;
  notes: string[];
  endings: string[];
  tasks: string[];
  runs: Run[];
}

/** One CPU of one run, unpacked. */
interface Lane {
  run: Run;
  cpu: number;
  slices: PackedSlice[];
  starts: Float64Array;
  ends: Float64Array;
}

interface Axis {
  title: string;
  /** From 0 to 1. */
  place(value: number): number;
  ticks: [value: number, label: string][];
}
