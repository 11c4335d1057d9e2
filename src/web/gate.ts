import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

const digest = (text: string) => createHash('sha256').update(text).digest();
const matches = (given: string, secret: string) => timingSafeEqual(digest(given), digest(secret));

/**
 * Decides who is let in. The token opens everything. The cookie opens only the page's own code, so
 * that addresses work without the token in them: browsers send a cookie to every port of a host,
 * which makes it no place for the secret that guards the project.
 */
export class Gate {
  readonly token = randomBytes(24).toString('base64url');
  private readonly pass: string;

  constructor(private readonly port: number) {
    this.pass = `past-ui-${port}=${randomBytes(24).toString('base64url')}`;
  }

  get cookie(): string {
    return `${this.pass}; Path=/; HttpOnly; SameSite=Lax`;
  }

  /** False if another site has pointed its own name at this address. */
  isOwnHost({ headers }: IncomingMessage): boolean {
    const found = /^(?:127\.0\.0\.1|localhost)(?::(\d+))?$/i.exec(headers.host ?? '');
    return found !== null && Number(found[1] ?? 80) === this.port;
  }

  hasToken({ searchParams }: URL): boolean {
    return matches(searchParams.get('token') ?? '', this.token);
  }

  hasCookie({ headers }: IncomingMessage): boolean {
    return (headers.cookie ?? '').split(/;\s*/).some((cookie) => matches(cookie, this.pass));
  }
}
