declare module 'crc-32/crc32c.js' {
  const crc: {
    /** `seed` is the result for the bytes that come before. */
    buf: (data: Uint8Array, seed?: number) => number;
  };
  export default crc;
}

declare module 'snappyjs' {
  const snappy: { uncompress(data: Uint8Array): Uint8Array };
  export default snappy;
}
