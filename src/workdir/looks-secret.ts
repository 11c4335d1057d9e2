import { baseName } from '../core/paths.ts';
import { type FileItem, isRegular } from '../core/snapshot.ts';
import { decodeText } from '../core/text/decode-text.ts';

/** Key files are small. Anything larger is not read. */
const MAX_KEY_BYTES = 20_000;

const ENV_FILE = /^\.env(\..+)?$/i;
const ENV_SAMPLE = /\.(example|sample|template|dist|defaults|schema)$/i;
const PEM_KEY = '-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----';

/** Only at the start of a file, so that a manual showing the form of a key is not taken for one. */
const KEY_FILE = new RegExp(`^\\s*(${PEM_KEY}|PuTTY-User-Key-File-|(#.*\\n)*AGE-SECRET-KEY-)`);
const OWN_KEY = /pastwatch-secret-key:\d+:[\da-f]{32}/;
/** Certificate bundles and service accounts hold their key further down. */
const KEY_CONTAINER = /\.(pem|key|json)$/i;
const KEY_INSIDE = new RegExp(`(^|"private_key": *")${PEM_KEY}`, 'm');

/** What kind of secret a new file seems to be, or null. */
export function looksSecret(
  path: string,
  item: FileItem,
  read: (item: FileItem) => Uint8Array,
): string | null {
  if (!isRegular(item) || item.size === 0) return null;
  const name = baseName(path);
  if (ENV_FILE.test(name) && !ENV_SAMPLE.test(name)) return 'a file of secret settings';
  if (item.size > MAX_KEY_BYTES) return null;
  const text = decodeText(read(item));
  const isKey =
    KEY_FILE.test(text) ||
    OWN_KEY.test(text) ||
    (KEY_CONTAINER.test(name) && KEY_INSIDE.test(text));
  return isKey ? 'a private key' : null;
}
