function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The choice that a mistyped word most likely meant, if any is near enough. */
export function closest(typed: string, choices: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = typed.length < 4 ? 2 : 3;
  for (const choice of choices) {
    if (Math.abs(choice.length - typed.length) >= least) continue;
    const distance = editDistance(typed.toLowerCase(), choice.toLowerCase());
    if (distance < least) [best, least] = [choice, distance];
  }
  return best;
}
