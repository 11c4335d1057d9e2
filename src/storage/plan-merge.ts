// Each computer joins its own small files into larger ones, as a log-structured merge tree does. The
// number of files then grows with the size of the history, and hardly with the number of commits.

const FAN_IN = 8;
/** Files below this size are of the lowest tier, and each further tier is `FAN_IN` times larger. */
const SMALL_BYTES = 4096;
/** A file this large is never rewritten, and twice as much is merged however few files hold it. */
export const FINAL_BYTES = 2 * 2 ** 20;

function tierOf(size: number): number {
  return size < SMALL_BYTES ? 0 : 1 + Math.floor(Math.log(size / SMALL_BYTES) / Math.log(FAN_IN));
}

/** The files whose records go into the next one too, given how large it would be without them. */
export function planMerge<T extends { size: number }>(files: readonly T[], size: number): T[] {
  const chosen: T[] = [];
  for (let tier = tierOf(size); size < FINAL_BYTES; tier = Math.max(tier + 1, tierOf(size))) {
    const peers = files.filter((one) => one.size < FINAL_BYTES && tierOf(one.size) === tier);
    const total = peers.reduce((sum, one) => sum + one.size, size);
    if (peers.length + 1 < FAN_IN && total < 2 * FINAL_BYTES) break;
    for (const one of peers) {
      if (size >= 2 * FINAL_BYTES) break;
      chosen.push(one);
      size += one.size;
    }
  }
  return chosen;
}
