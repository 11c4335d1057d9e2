import { distance as editDistance } from 'fastest-levenshtein';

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
