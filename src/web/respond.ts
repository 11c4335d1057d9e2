import type { IncomingMessage } from 'node:http';
import { baseName } from '../core/paths.ts';
import { explainError } from '../system/explain-error.ts';
import type { Answers } from './answer-query.ts';
import type { Gate } from './gate.ts';
import type { PageBody, pageFiles } from './page-files.ts';

export type Ask = (query: string, signal: AbortSignal) => Promise<unknown>;

export interface Site {
  gate: Gate;
  files: ReturnType<typeof pageFiles>;
  ask: Ask;
}

export interface HttpReply extends PageBody {
  status: number;
  headers?: Record<string, string>;
}

const API = '/-/api/';
const JSON_TYPE = 'application/json; charset=utf-8';

/** An SVG may style itself and hold bitmaps. It can run nothing, even if it is opened by itself. */
const PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";
/** The queries whose answer is a file, and what a browser may let that file do. */
const FILE_POLICIES = new Map([
  ['download', "default-src 'none'; sandbox"],
  ['picture', PICTURE_POLICY],
  ['uncommitted-picture', PICTURE_POLICY],
]);

export function plainReply(status: number, text: string): HttpReply {
  return { status, type: 'text/plain; charset=utf-8', data: `${text}\n` };
}

export async function respond(
  { gate, files, ask }: Site,
  request: IncomingMessage,
  signal: AbortSignal,
): Promise<HttpReply> {
  if (!gate.isOwnHost(request))
    return plainReply(403, 'This page answers only as 127.0.0.1 or localhost, on its own port.');
  if (request.method !== 'GET' && request.method !== 'HEAD')
    return { ...plainReply(405, 'This view is read-only.'), headers: { Allow: 'GET, HEAD' } };
  if (!request.url?.startsWith('/')) return plainReply(400, 'That is not an address here.');

  const url = new URL(`http://127.0.0.1${request.url}`);
  const [isData, hasToken] = [url.pathname.startsWith(API), gate.hasToken(url)];
  if (!hasToken && (isData || !gate.hasCookie(request)))
    return plainReply(401, 'To see this page, first open the link that `past ui` printed.');
  if (isData) return answer(ask, url, signal);

  // The page itself knows its addresses, and says so when it is given another.
  const body = files.parts.get(url.pathname) ?? files.page;
  return { status: 200, ...body, headers: hasToken ? { 'Set-Cookie': gate.cookie } : {} };
}

async function answer(ask: Ask, { pathname, searchParams }: URL, signal: AbortSignal) {
  const name = pathname.slice(API.length);
  searchParams.delete('token');
  let value: unknown;
  try {
    value = await ask(`${name}?${searchParams.toString()}`, signal);
  } catch (error) {
    const { code, message, hint, details } = explainError(error);
    const data = JSON.stringify({ error: { code, message, hint }, ...details });
    return { status: 422, type: JSON_TYPE, data };
  }
  const policy = FILE_POLICIES.get(name);
  if (!policy) return { status: 200, type: JSON_TYPE, data: JSON.stringify(value) };

  const { type, base64 } = value as Answers['download'];
  const file = Buffer.from(baseName(searchParams.get('path') ?? ''));
  const escaped = file.toString('hex').replace(/../g, '%$&');
  const headers = {
    'Content-Disposition': `attachment; filename*=UTF-8''${escaped}`,
    'Content-Security-Policy': policy,
  };
  return { status: 200, type, data: Buffer.from(base64, 'base64'), headers };
}
