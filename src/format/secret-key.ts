import { checkFormat, Malformed } from './codec.ts';
import { Identity } from './signing.ts';
import { unwrap } from './text-forms.ts';

const SECRET_FORMAT = 1;

/** One word, so that it fits in a file and in an environment variable alike. */
export function formatSecret(secret: Uint8Array): string {
  return `pastwatch-secret-key:${SECRET_FORMAT}:${Buffer.from(secret).toString('hex')}`;
}

/** Throws `Malformed`. `where` names the text in the error for a newer format. */
export function parseSecret(text: string, where: string): Identity {
  const [, format, secret = ''] = /^pastwatch-secret-key:(\d+):(.*)$/.exec(unwrap(text)) ?? [];
  if (!format) throw new Malformed('it does not start with pastwatch-secret-key');
  checkFormat(where, Number(format), SECRET_FORMAT);
  return new Identity(Buffer.from(secret, 'hex'));
}
