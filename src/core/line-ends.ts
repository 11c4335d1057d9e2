// When and how a working file's line ends differ from those stored, by the rules of gitattributes(5).

const [NUL, LF, CR] = [0, 10, 13];
/** Backspace, tab, form feed and escape, which Git counts as printable. */
const USUAL_CONTROLS = [8, 9, 12, 27];

/** Git's `core.autocrlf`, and whether `core.eol` comes to CRLF. */
export interface LineEndSettings {
  autocrlf: 'true' | 'input' | 'false';
  eol: 'lf' | 'crlf';
}

/** A file that is stored with LF. */
export interface Conversion {
  /** True if that holds only for content that looks like text. */
  auto: boolean;
  /** What it is written with. */
  eol: 'lf' | 'crlf';
}

/** Undefined if nothing asks for the file's bytes to be touched. */
export function conversionFor(
  attributes: ReadonlyMap<string, boolean | string>,
  settings: LineEndSettings,
): Conversion | undefined {
  // `crlf` is the older name of `text`.
  const text = [attributes.get('text'), attributes.get('crlf')].find(
    (value) => typeof value === 'boolean' || value === 'auto' || value === 'input',
  );
  if (text === false) return undefined;
  const eol = attributes.get('eol');
  if (eol === 'lf' || eol === 'crlf') return { auto: text === 'auto', eol };
  if (text === 'input') return { auto: false, eol: 'lf' };
  if (text === undefined && settings.autocrlf === 'false') return undefined;
  const usual = ({ true: 'crlf', input: 'lf', false: settings.eol } as const)[settings.autocrlf];
  return { auto: text !== true, eol: usual };
}

/** Counts what decides whether some bytes can be converted and back without harm. */
export class LineEndCensus {
  crlf = 0;
  private cr = 0;
  private lf = 0;
  private doubledCr = false;
  private hasNul = false;
  private controls = 0;
  private bytes = 0;
  private trailingCrs = 0;
  private last = NUL;

  static of(parts: Iterable<Uint8Array>): LineEndCensus {
    const census = new LineEndCensus();
    for (const part of parts) census.add(part);
    return census;
  }

  add(part: Uint8Array): void {
    this.bytes += part.length;
    this.last = part.at(-1) ?? this.last;
    for (let at = 0; at < part.length; at++) {
      const byte = part[at] ?? NUL;
      if (byte === LF) {
        this.lf++;
        if (this.trailingCrs > 0) this.crlf++;
        this.doubledCr ||= this.trailingCrs > 1;
      } else if (byte === CR) this.cr++;
      else if (byte === NUL) this.hasNul = true;
      else if (byte === 127 || (byte < 32 && !USUAL_CONTROLS.includes(byte))) this.controls++;
      this.trailingCrs = byte === CR ? this.trailingCrs + 1 : 0;
    }
  }

  /** Unlike Git, this never passes a file with a NUL, which a careless `* text` would ruin. */
  allows({ auto }: Conversion): boolean {
    if (this.hasNul || this.doubledCr) return false;
    if (!auto) return true;
    // DOS ended a text with Ctrl-Z.
    const controls = this.controls - (this.last === 26 ? 1 : 0);
    const printable = this.bytes - this.controls - this.cr - this.lf;
    return this.cr === this.crlf && controls <= Math.floor(printable / 128);
  }
}

export function* withLf(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  // A CR at the end of a part waits to see what follows it.
  let held = false;
  for (const part of parts) {
    const out = Buffer.allocUnsafe(part.length + 1);
    let length = 0;
    for (let at = 0; at < part.length; at++) {
      const byte = part[at] ?? NUL;
      if (held && byte !== LF) out[length++] = CR;
      held = byte === CR;
      if (!held) out[length++] = byte;
    }
    if (length > 0) yield out.subarray(0, length);
  }
  if (held) yield Uint8Array.of(CR);
}

/** For content that has no CRLF. */
export function* withCrlf(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const part of parts) {
    const out = Buffer.allocUnsafe(2 * part.length);
    let length = 0;
    for (let at = 0; at < part.length; at++) {
      const byte = part[at] ?? NUL;
      if (byte === LF) out[length++] = CR;
      out[length++] = byte;
    }
    yield out.subarray(0, length);
  }
}
