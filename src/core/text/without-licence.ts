import { textBody } from './text-body.ts';

export const MAX_HEADER_BYTES = 16 * 2 ** 10;

const LEGAL = /copyright|licen[cs]e|spdx-|rights reserved|warrant(?:y|ies)/i;
const BLOCK_COMMENT = /\/\*[^]*?\*\/|<!--[^]*?-->|\(\*[^]*?\*\)|\{-[^]*?-\}|"""[^]*?"""/;
/** `#include` is no comment. `<?php` and `#!` lines count, since they come before the header. */
const LINE_COMMENTS = /(?:[ \t]*(?:#(?![a-z])|\/\/|--|;|%|<\?)[^\n]*\n?)+/;
const LEGAL_LINE = new RegExp(`.{0,200}(?:${LEGAL.source}).{0,200}$`);
const OPENING = new RegExp(
  `\\s*(?:${BLOCK_COMMENT.source}|${LINE_COMMENTS.source}|${LEGAL_LINE.source})`,
  'gimy',
);

/** What follows the opening comments that speak of copyright or a licence. Text comes as UTF-8. */
export function withoutLicence(bytes: Uint8Array): Uint8Array {
  const body = textBody(bytes)?.body;
  if (!body) return bytes;
  const blocks = [...body.toString('latin1', 0, MAX_HEADER_BYTES).matchAll(OPENING)];
  const last = blocks.findLast(([text]) => LEGAL.test(text));
  return last ? body.subarray(last.index + last[0].length) : body;
}
