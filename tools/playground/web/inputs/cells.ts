// Changing the rows of a grid.

export function widthOf(rows: string[][]): number {
  return rows.reduce((most, row) => Math.max(most, row.length), 1);
}

/** The rows, with a block of cells put in from this place on. They grow to hold it. */
export function withBlock(rows: string[][], top: number, left: number, block: string[][]): string[][] {
  const width = Math.max(widthOf(rows), left + widthOf(block));
  return Array.from({ length: Math.max(rows.length, top + block.length) }, (_, row) =>
    Array.from({ length: width }, (_, column) => block[row - top]?.[column - left] ?? rows[row]?.[column] ?? ""),
  );
}
