const NOT_ASCII = /[\x80-\uffff]/;

/** Converts between Unicode and byte strings, which hold one byte in each character. */
export const utf8 = {
  /** Null when the bytes are not UTF-8. */
  decode(bytes: string): string | null {
    if (!NOT_ASCII.test(bytes)) return bytes;
    const text = Buffer.from(bytes, 'latin1').toString('utf8');
    return !text.includes('\ufffd') || utf8.encode(text) === bytes ? text : null;
  },

  encode(text: string): string {
    return NOT_ASCII.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;
  },
};
