// A small recording, in the format that docs/lab.md describes.

/** One CPU, on which `editor` runs from 0 to 3 ms and `cc` then runs until 10 ms. */
export function recording(): Buffer {
  const header = Buffer.alloc(128);
  header.write("\x89sjfcfs\n", "latin1");
  header.writeUInt32LE(1, 8);
  header.writeUInt32LE(1, 12);
  const [START, END, WAKE, RUN, BLOCK, NAME] = [1, 2, 3, 4, 6, 8];
  const events: [kind: number, value: number | string, task: number][] = [
    [START, 0, 0], [NAME, "editor", 1], [WAKE, 0, 1], [RUN, 0, 1], [NAME, "cc", 2], [WAKE, 1, 2],
    [BLOCK, 3, 1], [RUN, 3, 2], [BLOCK, 10, 2], [END, 10, 0],
  ];
  const records = events.map(([kind, value, task]) => {
    const record = Buffer.alloc(16);
    if (typeof value === "string") record.write(value);
    else record.writeBigUInt64LE(BigInt(value * 1e6));
    record.writeUInt32LE(task, 8);
    record.writeUInt16LE(kind, 14);
    return record;
  });
  return Buffer.concat([header, ...records]);
}
