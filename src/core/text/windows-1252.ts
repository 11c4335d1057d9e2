/**
 * Bytes 0x80 to 0x9F, the only ones where Windows-1252 is not Latin-1. The five that it leaves
 * undefined stand for themselves, so any bytes survive a round trip.
 */
const HIGH = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Converts between Unicode and byte strings, which hold one byte in each character. */
export const windows1252 = {
  decode(bytes: string): string {
    return bytes.replace(/[\x80-\x9f]/g, (byte) => HIGH.charAt(byte.charCodeAt(0) - 0x80));
  },

  /** A character that has no byte becomes `?`. */
  encode(text: string): string {
    return text.replace(/[\x80-\x9f\u0100-\u{10ffff}]/gu, (character) => {
      const index = HIGH.indexOf(character);
      return index < 0 ? '?' : String.fromCharCode(0x80 + index);
    });
  },
};
