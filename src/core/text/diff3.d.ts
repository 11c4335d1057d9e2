declare module 'diff3' {
  /** Stretches that merged, and between them those that did not. */
  export default function diff3Merge(
    mine: string[],
    base: string[],
    theirs: string[],
  ): { ok?: string[]; conflict?: unknown }[];
}
