/** "1 file", "2 files". */
export function count(n: number, noun: string, plural = `${noun}s`): string {
  return `${n} ${n === 1 ? noun : plural}`;
}

/** "a", "a and b", "a, b and c", or the first few "and 4 more". */
export function list(items: readonly string[], most = 5): string {
  const shown =
    items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  if (shown.length < 2) return shown.join('');
  return `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** A version's name says who made it, unless it came from Git or goes by its id. */
export function namesAuthor(name: string, author: string): boolean {
  return name.startsWith(`${author}:`);
}

/** A person's first computer has just their name, and a further one a name like `bob@laptop`. */
export function computerLabel(name: string): string {
  return name.includes('@') ? name : `${name}'s computer`;
}

/** Undefined in the browser. */
const platform = (globalThis as { process?: { platform: string } }).process?.platform;

/** A word as it must be typed in a shell, for commands in hints. */
export function shellWord(word: string): string {
  const safe = word.startsWith('-') ? `./${word}` : word;
  if (/^[\p{L}\p{N}_@%+=:,./~-]+$/u.test(safe)) return safe;
  // cmd.exe knows only double quotes. PowerShell would expand `$` inside them, and cmd.exe `%`.
  if (platform === 'win32')
    return /["$`%]/.test(safe) ? `'${safe.replaceAll("'", "''")}'` : `"${safe}"`;
  return `'${safe.replaceAll("'", `'\\''`)}'`;
}

export function firstLine(text: string): string {
  return text.split('\n', 1)[0] ?? '';
}
