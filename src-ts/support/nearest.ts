// The name that a misspelt one was probably meant to be.

/** What is left of a name without its case and separators. */
export const folded = (name: string): string => name.toLowerCase().replace(/[\s_\-–]/g, '');

/** Insertions, deletions, changes, and swaps of neighbours. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        row[j - 1] + 1,
        rows[i - 1][j] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swapped ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

const LONGEST_NAME = 64;

/** None if no name is within a third of its letters, nor begins or ends as `given` is. */
export function nearest(given: string, names: readonly string[]): string | undefined {
  if (given.length > LONGEST_NAME) return undefined;
  const typed = folded(given);
  const near = names.flatMap((name) => {
    const known = folded(name);
    const edits = distance(typed, known);
    const part = typed.length >= 3 && (known.startsWith(typed) || known.endsWith(typed));
    return part || edits <= Math.max(1, known.length / 3) ? { name, edits } : [];
  });
  return near.sort((a, b) => a.edits - b.edits)[0]?.name;
}
