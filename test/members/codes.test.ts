import { expect, test } from 'vitest';
import { formatCode, parseCode } from '../../src/format/invitation-code.ts';
import { noise } from '../support/noise.ts';

const CODE = {
  project: 'ab'.repeat(16),
  secret: new Uint8Array(noise(16)),
  internet: true,
  contacts: [
    { address: '192.0.2.7', port: 4779 },
    { address: 'host.example.org', port: 443 },
  ],
};
const TEXT = formatCode(CODE);
const wrapped = (between: string) => TEXT.match(/.{1,30}/g)!.join(between);
const plain = ({ secret, ...rest }) => ({ ...rest, secret: [...secret] });

test.each([
  ['as it is', TEXT],
  ['wrapped', wrapped('\r\n')],
  ['quoted in a reply', `> > ${wrapped('\n> > ')}`],
  ['quoted in HTML', wrapped('\n&gt; ')],
  ['as quoted-printable', wrapped('=\r\n')],
  ['with soft hyphens and zero-width spaces', wrapped('\u00ad\u200b')],
  ['hyphenated', wrapped('-\n')],
  ['in backticks', `\`\`\`\n${TEXT}\n\`\`\``],
  ['in curly quotes, with a full stop', `\u201c${TEXT}\u201d.`],
  ['in capitals', TEXT.toUpperCase()],
  ['in a sentence', `Hi, run past join ${TEXT} when you can`],
])('a code survives being %s', (_, pasted) => {
  const { code, rest } = parseCode([pasted, 'site']);
  expect([plain(code), rest]).toEqual([plain(CODE), ['site']]);
});

test('a code that the shell split is put together, and the folder told from it', () => {
  expect(parseCode([...wrapped(' ').split(' '), 'site']).rest).toEqual(['site']);
});

test('any one wrong or missing character is noticed', () => {
  // The last character holds up to four bits of padding.
  for (let at = 'past1'.length; at < TEXT.length - 1; at++) {
    for (const instead of [TEXT[at] === 'a' ? 'b' : 'a', '']) {
      const typed = TEXT.slice(0, at) + instead + TEXT.slice(at + 1);
      expect(() => parseCode([typed]), typed).toThrow(/is wrong|is missing/);
    }
  }
  expect(() => parseCode([TEXT.slice(0, 60)])).toThrow(/part of it is missing/);
  expect(() => parseCode([TEXT.replace('past1', 'past2')])).toThrow(/newer release/);
  expect(() => parseCode(['hello'])).toThrow(/does not start with past1/);
});
