/** Lines `aStart` up to but not including `aEnd` were replaced by `bStart` up to `bEnd`. */
export interface Hunk {
  aStart: number;
  aEnd: number;
  bStart: number;
  bEnd: number;
}
