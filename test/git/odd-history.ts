import { noise } from '../support/noise.ts';
import { type GitDesk, WHO } from './git-user.ts';

const SIGNATURE =
  '-----BEGIN PGP SIGNATURE-----\n\niQEzBAABCAAdFiEE\n=AbCd\n-----END PGP SIGNATURE-----';
const BOTH = `author ${WHO}\ncommitter ${WHO}\n`;
const folded = (text: string) => text.trimEnd().replaceAll('\n', '\n ');

/** Writes a branch or tag for each oddity. The ids are the same on every run. */
export function writeOddHistory(repo: GitDesk) {
  const blob = repo.object('blob', 'text\n');
  const sub = repo.rawTree(['100644', 'inner', blob]);
  const empty = repo.rawTree();
  const plain = repo.rawTree(['100644', 'a', blob], ['40000', 'dir', sub]);
  const root = repo.rawCommit(plain);
  const withBody = (body: string) => repo.rawCommit(plain, [root], body);
  const withTree = (...entries: [string, string, string][]) =>
    repo.rawCommit(repo.rawTree(...entries), [root]);
  const tag = (name: string, id: string, type = 'commit', rest = `tagger ${WHO}\n\nRelease\n`) =>
    `object ${id}\ntype ${type}\ntag ${name}\n${rest}`;

  const roots = [1, 2, 3, 4, 5, 6, 7].map((n) =>
    repo.rawCommit(repo.filesTree({ [`r${n}`]: `${n}` })),
  );
  const zeroPadded = repo.rawTree(['040000', 'deep', repo.rawTree(['0100644', 'x', blob])]);
  const padded = withTree(['100644', 'a', blob], ['040000', 'dir', zeroPadded]);
  const large = noise(1_500_000);
  const branches = {
    main: withTree(
      ['100644', '-dash and space', blob],
      ['100644', '__proto__', blob],
      ['100644', 'dir.txt', repo.object('blob', '')],
      ['40000', 'dir', sub],
      ['100644', 'e\xcc\x81', repo.object('blob', 'crlf\r\n\0\xff')],
      ['120000', 'link', repo.object('blob', 'dir/inner')],
      ['160000', 'module', 'ab'.repeat(20)],
      ['100755', 'run', blob],
      // UTF-16 orders these two the other way round.
      ['100644', '\xef\xbc\xa1', blob],
      ['100644', '\xf0\x9f\x98\x80', blob],
    ),
    octopus: repo.rawCommit(plain, [root, ...roots]),
    'repeated-parent': repo.rawCommit(plain, [root, roots[0], root]),
    'redundant-parent': repo.rawCommit(plain, [root, padded]),
    'empty-commit': repo.rawCommit(plain, [root]),
    'empty-root': repo.rawCommit(empty),
    'all-removed': repo.rawCommit(empty, [root]),
    committer: withBody(
      `author ${WHO}\ncommitter C O Mitter <c@example.com> 1200000000 +0545\n\nPicked\n`,
    ),
    'zone-minus-zero': withBody('author A <a@b> 5 -0000\ncommitter A <a@b> 5 +1400\n\nZones\n'),
    'zone-absurd': withBody('author A <a@b> 1312735823 +051800\ncommitter A <a@b> 5 +9999\n\nx\n'),
    'time-absurd': withBody(
      `author A <a@b> ${'9'.repeat(25)} +0000\ncommitter A <a@b> -5 +0000\n\nx\n`,
    ),
    'no-email': withBody('author Nobody\ncommitter  <> 0 +0000\n\nx\n'),
    signed: withBody(`${BOTH}gpgsig ${folded(SIGNATURE)}\n\nSigned\n`),
    'merge-tag': repo.rawCommit(
      plain,
      [root, roots[0]],
      `${BOTH}mergetag ${folded(tag('pulled', roots[0]) + SIGNATURE)}\n\nMerge tag\n`,
    ),
    'latin-1': withBody(
      `author Andr\xe9 <a@b> 5 +0000\ncommitter ${WHO}\nencoding ISO-8859-1\n\nCaf\xe9\n`,
    ),
    'shift-jis': withBody(`${BOTH}encoding Shift_JIS\n\n\x93\xfa\x96\x7b\n`),
    'broken-utf-8': withBody(`${BOTH}\nbad \xed\xa0\x80 \xc3\n`),
    'byte-order-mark': withBody(`${BOTH}\n\xef\xbb\xbfMarked\n`),
    'no-message': withBody(`${BOTH}\n`),
    'no-blank-line': withBody(BOTH),
    'no-final-newline': withBody(`${BOTH}\nAbrupt`),
    'white-space': withBody(`${BOTH}\n\n\n  Padded\r\n\r\n \t\n`),
    'nul-in-message': withBody(`${BOTH}\nBefore\0after\n`),
    'unknown-header': withBody(`${BOTH}HG:extra rebase_source:abc\npastwatch 00\n\nConverted\n`),
    'zero-padded': padded,
    'still-padded': repo.rawCommit(
      repo.rawTree(['100644', 'b', blob], ['040000', 'dir', zeroPadded]),
      [padded],
    ),
    'no-longer-padded': repo.rawCommit(repo.filesTree({ a: 'text\n', 'dir/deep/x': 'text\n' }), [
      padded,
    ]),
    'old-modes': withTree(['100664', 'a', blob], ['100775', 'b', blob], ['40755', 'dir', sub]),
    unsorted: withTree(['100644', 'z', blob], ['40000', 'dir', sub], ['100644', 'dir.txt', blob]),
    'empty-trees': withTree(
      ['40000', 'a', empty],
      ['40000', 'dir', repo.rawTree(['040000', 'hollow', repo.rawTree(['40000', 'x', empty])])],
    ),
    'kinds-swapped': withTree(['40000', 'a', sub], ['120000', 'dir', blob]),
    large: withTree(['100644', 'large', repo.object('blob', large)]),
    'caf\u00e9/"quoted"': root,
  };
  const annotated = repo.object('tag', tag('annotated', root));
  const tags = {
    light: root,
    2020: root,
    annotated,
    nested: repo.object('tag', tag('nested', annotated, 'tag')),
    'other-name': annotated,
    signed: repo.object('tag', `${tag('signed', padded)}${SIGNATURE}\n`),
    'no-tagger': repo.object('tag', tag('no-tagger', root, 'commit', '\nCaf\xe9')),
    'off-branch': repo.rawCommit(sub, [root]),
  };
  for (const [name, id] of Object.entries(branches)) repo.setRef(`heads/${name}`, id);
  for (const [name, id] of Object.entries(tags)) repo.setRef(`tags/${name}`, id);
}
