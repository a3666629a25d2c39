// Ready-made exercises.

import convoy from "../../../workloads/convoy.csv";
import heavyTailed from "../../../workloads/heavy-tailed.csv";
import interactive from "../../../workloads/interactive.csv";
import priority from "../../../workloads/priority.csv";
import starvation from "../../../workloads/starvation.csv";
import textbook from "../../../workloads/textbook.csv";
import tickets from "../../../workloads/tickets.csv";
import { type Exercise, ON, type Options } from "./state";

const TEXTBOOK = { textbook: ON };

function example(table: string, runs: [policy: string, options?: Options][], shared: Options = TEXTBOOK): Exercise {
  const withoutComments = table.replace(/^# .*\n/gm, "");
  return { table: withoutComments, file: null, runs: runs.map(([policy, options = {}]) => ({ policy, options })), shared };
}

function lines(...rows: string[]): string {
  return `${rows.join("\n")}\n`;
}

export const FIRST_EXAMPLE = example(textbook, [["fcfs"], ["srt"], ["rr", { quantum: "4" }]]);

export const EXAMPLES: Record<string, Exercise> = {
  "Four tasks, three policies": FIRST_EXAMPLE,
  "The convoy effect": example(convoy, [["fcfs"], ["srt"], ["rr", { quantum: "5" }]]),
  "Shortest job, or highest response ratio": example(
    lines("name,arrival,burst", "A,0,6", "B,1,5", "C,2,9", "D,5,2", "E,11,4"),
    [["spn"], ["hrrn"]],
  ),
  Priorities: example(priority, [["priority"], ["fcfs"]]),
  "Choosing a quantum": example(textbook, [["rr", { quantum: "1..9:1" }]], { ...TEXTBOOK, "switch-cost": "0.25" }),
  "The cost of a context switch": example(
    lines("name,arrival,burst", "A,0,5", "B,1,3", "C,16,4"),
    [["rr", { quantum: "2" }], ["fcfs"]],
    { ...TEXTBOOK, "switch-cost": "1" },
  ),
  "CPU and I/O bursts": example(
    lines("name,arrival,CPU,I/O,CPU", "A,0,3,6,2", "B,1,4,3,3", "C,2,1,8,2"),
    [["fcfs"], ["rr", { quantum: "2" }]],
  ),
  "Feedback queues": example(
    lines("name,arrival,burst", "long,0,40", "medium,4,18", "short,30,5"),
    [["mlfq", { levels: "8,16,off" }], ["feedback", { quantum: "4" }]],
  ),
  "Deadlines: rate-monotonic against EDF": example(
    lines("name,burst,period", "sensor,2,5", "control,4,7"),
    [["rm"], ["edf"]],
  ),
  "Tickets: lottery against stride": example(tickets, [["lottery", { quantum: "4" }], ["stride", { quantum: "4" }]]),
  "Two CPUs": example(textbook, [["srt"], ["rr", { quantum: "3" }]], { ...TEXTBOOK, cpus: "2" }),
  Starvation: example(starvation, [["srt"], ["hrrn"]]),
  "Predicting bursts: choosing alpha": example(interactive, [["sjf", { alpha: "0..1:0.25" }]], {}),
  "A server's requests": example(heavyTailed, [["fcfs"], ["rr"], ["sjf"], ["cfs"], ["auto"], ["srt"]], {}),
};
