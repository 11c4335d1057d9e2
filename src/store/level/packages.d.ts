declare module 'crc-32/crc32c.js' {
  /** `seed` is the result for the bytes that come before. */
  export function buf(data: Uint8Array, seed?: number): number;
}

declare module 'snappyjs' {
  export function uncompress(data: Uint8Array): Uint8Array;
}
