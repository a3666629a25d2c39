// Where in the table a message applies.

/** As the simulator's reader says it. Both count from 1. */
export function placeIn(message: string): { line: number; column: number | null; cause: string } | null {
  const [, line, column, cause = ""] = /^line (\d+)(?:, column (\d+))?: (.*)/s.exec(message) ?? [];
  return line ? { line: Number(line), column: column ? Number(column) : null, cause } : null;
}

export const withoutPlace = (message: string) => placeIn(message)?.cause ?? message;
