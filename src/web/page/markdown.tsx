// Markdown is parsed into tokens, and each is drawn as an element chosen here. No markup of the
// file's reaches the browser, and no address but one that `linkTarget` has judged.

import MarkdownIt, { type Token } from 'markdown-it';
import { type ComponentChild, h } from 'preact';
import { useMemo } from 'preact/hooks';
import { queryUrl } from './ask.ts';
import { Code, Tokens } from './code.tsx';
import { highlight } from './highlight.ts';
import { linkTarget } from './link-target.ts';
import type { PathAtRevision } from './path-heading.tsx';
import { pathAddress } from './routes.ts';
import { visible } from './wording.ts';

/** Links stay on `rev`, which may be a branch. Pictures come from the `version` that it is at. */
export interface Place extends PathAtRevision {
  version: string;
}

interface Context extends Place {
  /** How many headings so far have had each name. */
  headings: Map<string, number>;
}

const parser = new MarkdownIt({ html: true, linkify: true });
const PLAIN_TAGS = 'p blockquote ul li em strong s thead tbody tr'.split(' ');
const [MOST_CHARACTERS, DEEPEST] = [500_000, 40];
/** Keeps a heading's id apart from the page's own. */
const SECTION = 'section-';

export const isMarkdown = (path: string) => /\.(md|markdown|mdown|mkd)$/i.test(path);

export function Markdown({ lines, rev, version, path }: Place & { lines: string[] }) {
  const text = lines.join('\n');
  const content = useMemo(() => {
    const tokens = parse(text);
    return tokens && draw(tokens.values(), { rev, version, path, headings: new Map() });
  }, [text, rev, version, path]);
  if (content) return <div class="markdown">{content}</div>;
  return (
    <>
      <p class="note">This is too long or too deeply nested to render, so here is its source.</p>
      <Code {...{ path, lines }} />
    </>
  );
}

function parse(text: string): Token[] | null {
  if (text.length > MOST_CHARACTERS) return null;
  const tokens = parser.parse(text, {});
  const isTame = ({ level, children }: Token): boolean =>
    level <= DEEPEST && (children ?? []).every(isTame);
  return tokens.every(isTame) ? tokens : null;
}

/** Takes tokens up to the one that closes the element which they are in. */
function draw(
  tokens: Iterator<Token, undefined>,
  context: Context,
  words: string[] = [],
): ComponentChild[] {
  const drawn: ComponentChild[] = [];
  for (let token = tokens.next().value; token && token.nesting >= 0; token = tokens.next().value) {
    const first = words.length;
    if (token.nesting > 0) {
      const inside = draw(tokens, context, words);
      drawn.push(element(token, inside, words.slice(first), context));
    } else if (token.type === 'inline') {
      drawn.push(draw((token.children ?? []).values(), context, words));
    } else {
      if (token.type !== 'html_inline') words.push(token.content);
      drawn.push(leaf(token, context));
    }
  }
  return drawn;
}

const attribute = (token: Token, name: string) => String(token.attrGet(name) ?? '');

function element(token: Token, inside: ComponentChild[], words: string[], context: Context) {
  const { tag, hidden } = token;
  if (tag === 'a') return link(attribute(token, 'href'), inside, context);
  if (tag === 'ol') return <ol start={Number(attribute(token, 'start') || 1)}>{inside}</ol>;
  if (tag === 'th' || tag === 'td')
    return h(tag, { class: /center|right/.exec(attribute(token, 'style'))?.[0] }, inside);
  if (tag === 'table')
    return (
      <div class="table" tabIndex={0}>
        <table>{inside}</table>
      </div>
    );
  // The page has a first-level heading of its own.
  if (/^h\d$/.test(tag))
    return h(
      `h${Math.min(Number(tag[1]) + 1, 6)}`,
      { id: headingId(words.join(''), context) },
      inside,
    );
  return PLAIN_TAGS.includes(tag) && !hidden ? h(tag, null, inside) : inside;
}

function leaf(token: Token, context: Context): ComponentChild {
  const { type, content, info } = token;
  switch (type) {
    case 'softbreak':
      return '\n';
    case 'hardbreak':
      return <br />;
    case 'hr':
      return <hr />;
    case 'code_inline':
      return <code>{visible(content)}</code>;
    case 'fence':
    case 'code_block': {
      const [language = ''] = info.trim().split(/\s/, 1);
      const lines = highlight(language, content.replace(/\n$/, '').split('\n'));
      return <pre>{lines.map((tokens) => [<Tokens tokens={tokens} />, '\n'])}</pre>;
    }
    case 'image':
      return picture(attribute(token, 'src'), content, context);
    case 'html_block':
      return <p>{withoutMarkup(content, context)}</p>;
    case 'html_inline':
      return withoutMarkup(content, context);
    default:
      return visible(content);
  }
}

/** Of HTML, only the text, the pictures and the line breaks are kept. */
function withoutMarkup(html: string, context: Context): ComponentChild[] {
  return html.split(/(<!--[^]*?(?:-->|$)|<[/!a-z][^<>]*>)/i).map((part, at) => {
    if (at % 2 === 0) return visible(parser.utils.unescapeAll(part));
    if (/^<br\b/i.test(part)) return <br />;
    const value = (name: string) => {
      const found = new RegExp(`\\s${name}=(?:"([^"]*)"|'([^']*)'|([^\\s>]*))`, 'i').exec(part);
      return parser.utils.unescapeAll(found?.slice(1).join('') ?? '');
    };
    return /^<img\s/i.test(part) && picture(value('src'), value('alt'), context);
  });
}

function link(address: string, inside: ComponentChild[], { rev, path }: Context) {
  const target = linkTarget(address, path);
  if (target.kind === 'nowhere') return inside;
  if (target.kind === 'outside') {
    return (
      <a href={target.url} title={target.url} target="_blank" rel="noreferrer">
        {inside}
      </a>
    );
  }
  const { fragment } = target;
  const hash = /^L\d/.test(fragment)
    ? `#${fragment}`
    : fragment && `#${SECTION}${fragment.toLowerCase()}`;
  const page =
    hash.startsWith(`#${SECTION}`) && target.path === path
      ? ''
      : pathAddress('files', rev, target.path);
  return <a href={page + hash}>{inside}</a>;
}

function picture(address: string, description: string, { version, path }: Context) {
  const target = linkTarget(address, path);
  if (target.kind === 'project') {
    const source = queryUrl('picture', { rev: version, path: target.path });
    return <img alt={visible(description)} src={source} loading="lazy" />;
  }
  return (
    <span class="label" title={`Not loaded, since it is outside the project: ${visible(address)}`}>
      {visible(description) || 'outside picture'}
    </span>
  );
}

/** As the forges name headings, so that links written for them work here. */
function headingId(text: string, { headings }: Context): string {
  const name = text
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
  const earlier = headings.get(name) ?? 0;
  headings.set(name, earlier + 1);
  return SECTION + (earlier > 0 ? `${name}-${earlier}` : name);
}
