// Recordings, in the format that docs/recordings.md describes.

const [START, END, WAKE, RUN, BLOCK, NAME] = [1, 2, 3, 4, 6, 8];
/** The value is a time in microseconds, or a name. */
type Event = [kind: number, value: number | string, task: number, cpu?: number];

function file(cpus: number, events: Event[]): Buffer {
  const header = Buffer.alloc(128);
  header.write("\x89sjfcfs\n", "latin1");
  header.writeUInt32LE(1, 8);
  header.writeUInt32LE(cpus, 12);
  const records = events.map(([kind, value, task, cpu = 0]) => {
    const record = Buffer.alloc(16);
    if (typeof value === "string") record.write(value);
    else record.writeBigUInt64LE(BigInt(value * 1000));
    record.writeUInt32LE(task, 8);
    record.writeUInt16LE(cpu, 12);
    record.writeUInt16LE(kind, 14);
    return record;
  });
  return Buffer.concat([header, ...records]);
}

/** One CPU, on which `editor` runs from 0 to 3 ms and `cc` then runs until 10 ms. */
export function recording(): Buffer {
  return file(1, [
    [START, 0, 0], [NAME, "editor", 1], [WAKE, 0, 1], [RUN, 0, 1], [NAME, "cc", 2], [WAKE, 1000, 2],
    [BLOCK, 3000, 1], [RUN, 3000, 2], [BLOCK, 10_000, 2], [END, 10_000, 0],
  ]);
}

/**
 * Four CPUs and 800 tasks called `worker`, which take turns: 40,000 runs in 4 s.
 * Each run waits 10 µs, but for one run of task 600 on CPU 0, which waits 190 µs.
 */
export function busyRecording(): Buffer {
  const [CPUS, TASKS, ROUNDS, PERIOD] = [4, 800, 10_000, 400];
  const events: Event[] = [[START, 0, 0]];
  for (let task = 1; task <= TASKS; task++) events.push([NAME, "worker", task]);
  for (let round = 0; round < ROUNDS; round++) {
    const cpus = Array.from({ length: CPUS }, (_, cpu) => CPUS - 1 - cpu);
    const at = (kind: number, time: (cpu: number) => number) =>
      events.push(...cpus.map((cpu): Event => [kind, round * PERIOD + time(cpu), ((round * CPUS) % TASKS) + CPUS - cpu, cpu]));
    at(WAKE, () => 0);
    at(RUN, (cpu) => (round === 5149 && cpu === 0 ? 190 : 10));
    at(BLOCK, () => 300);
  }
  return file(CPUS, [...events, [END, ROUNDS * PERIOD, 0]]);
}
