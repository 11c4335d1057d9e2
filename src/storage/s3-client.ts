// Signs requests to one bucket, and follows it to its region and its server's clock.

import aws4 from 'aws4';
import type { Bucket } from '../core/roster.ts';
import type { World } from '../system/world.ts';
import type { AwsSettings } from './aws-settings.ts';
import { HttpClient, type HttpReply, type HttpRequest } from './http.ts';
import { type Patience, StorageTrouble } from './storage.ts';

const MAX_CORRECTIONS = 4;
/** S3 allows 15 minutes, and other services less. */
const SKEW_MS = 60_000;

export type Login = Pick<AwsSettings, 'credentials' | 'profile'>;

export interface S3Request extends Omit<HttpRequest, 'url'> {
  /** Below the prefix. Null for the bucket itself. */
  name: string | null;
  query?: Record<string, string>;
}

/** The text of each element with this name. S3's replies need no more of XML. */
export function elements(xml: string, name: string): string[] {
  const parts = xml.split(`<${name}>`).slice(1);
  return parts.map((part) => part.split(`</${name}>`, 1)[0] ?? '');
}

const ENTITIES: Partial<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
};

export function textOf(xml: string, name: string): string | undefined {
  return elements(xml, name)[0]?.replace(/&(#x?)?(\w+);/g, (all, sign?: string, word = '') =>
    sign
      ? String.fromCharCode(parseInt(String(word), sign === '#' ? 10 : 16))
      : (ENTITIES[String(word)] ?? all),
  );
}

/** As a signature spells it, so that what is sent is what was signed. */
const escape = (text: string) =>
  encodeURIComponent(text).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );

export function bucketUrl({ name, endpoint, region, isVirtualHosted }: Bucket): string {
  const domain = region.startsWith('cn-') ? 'amazonaws.com.cn' : 'amazonaws.com';
  const service = endpoint ?? `https://s3.${region}.${domain}`;
  return isVirtualHosted ? service.replace('://', `://${name}.`) : `${service}/${name}`;
}

export class S3Client {
  readonly http: HttpClient;
  /** How far the service's clock is ahead. */
  private skewMs = 0;

  constructor(
    /** Its region is corrected when the service names another. */
    public bucket: Bucket,
    private readonly login: Login,
    private readonly context: Patience & { world: World },
  ) {
    this.http = new HttpClient(context);
  }

  /** Gives a reply with one of the `expected` statuses, or a success. */
  async send(request: S3Request, expected: number[] = []): Promise<HttpReply> {
    let detour: URL | undefined;
    let isRepeat = false;
    for (let corrections = 0; ; corrections++) {
      const [{ region }, skewMs] = [this.bucket, this.skewMs];
      const url = detour ?? this.urlOf(request);
      const reply = await this.http.send(() => this.signed({ ...request, url }));
      isRepeat ||= reply.isRepeat;
      if (reply.status < 300) return { ...reply, isRepeat };
      this.learnFrom(reply);
      const isCorrected = this.bucket.region !== region || this.skewMs !== skewMs;
      detour = isCorrected ? undefined : this.detourIn(reply, url);
      if ((isCorrected || detour) && corrections < MAX_CORRECTIONS) continue;
      if (expected.includes(reply.status) && codeIn(reply) !== 'NoSuchBucket')
        return { ...reply, isRepeat };
      throw this.explain(reply, request);
    }
  }

  keyOf(name: string): string {
    return this.bucket.prefix ? `${this.bucket.prefix}/${name}` : name;
  }

  private urlOf({ name, query = {} }: S3Request): URL {
    const path = name === null ? '' : this.keyOf(name).split('/').map(escape).join('/');
    const search = Object.entries(query).map(([key, value]) => `${key}=${escape(value)}`);
    return new URL(
      `${bucketUrl(this.bucket)}/${path}${search.length > 0 ? '?' : ''}${search.join('&')}`,
    );
  }

  private signed(request: HttpRequest): HttpRequest {
    const { credentials } = this.login;
    if (!credentials) return request;
    const { method, url, body } = request;
    const now = new Date(this.context.world.clock.now() + this.skewMs);
    const { headers } = aws4.sign(
      {
        service: 's3',
        region: this.bucket.region,
        method,
        host: url.host,
        path: url.pathname + url.search,
        headers: {
          ...request.headers,
          ...(body && { 'Content-Type': 'application/octet-stream' }),
          'X-Amz-Date': now.toISOString().replace(/[:-]|\.\d+/g, ''),
        },
        body: body && Buffer.from(body.buffer, body.byteOffset, body.length),
      },
      credentials,
    );
    return { ...request, headers: headers as Record<string, string> };
  }

  /** A reply to HEAD has no body, so the headers come first. */
  private learnFrom({ status, headers, body }: HttpReply): void {
    if (![301, 307, 400, 403].includes(status)) return;
    const region = headers['x-amz-bucket-region'] ?? textOf(body?.toString() ?? '', 'Region');
    if (typeof region === 'string' && /^[a-z\d_-]{1,40}$/i.test(region))
      this.bucket = { ...this.bucket, region };
    const skewMs = Date.parse(headers.date ?? '') - this.context.world.clock.now();
    if (Math.abs(skewMs - this.skewMs) > SKEW_MS) this.skewMs = skewMs;
  }

  /** A signed request shows the key's id and the session token, so it stays with the same service. */
  private detourIn({ status, headers: { location } }: HttpReply, from: URL): URL | undefined {
    if (status > 399 || !location || !URL.canParse(location, from.href)) return undefined;
    const { endpoint } = this.bucket;
    const to = new URL(location, from);
    const home = endpoint ? new URL(endpoint).hostname : undefined;
    const isSameService = home
      ? `.${to.hostname}`.endsWith(`.${home}`)
      : /(^|\.)s3([.-][a-z\d-]+)?\.amazonaws\.com(\.cn)?$/.test(to.hostname);
    return isSameService && [from.protocol, 'https:'].includes(to.protocol) ? to : undefined;
  }

  /** The service's own words can quote the key's id or the token, so only known codes are shown. */
  private explain(reply: HttpReply, { method }: S3Request): StorageTrouble {
    const { status } = reply;
    const { credentials, profile } = this.login;
    const code = codeIn(reply);
    const source = profile
      ? `the profile ${profile}`
      : 'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
    if (code === 'NoSuchBucket') {
      const hint = `make the bucket first; for a service other than AWS, set AWS_ENDPOINT_URL`;
      return new StorageTrouble(`${new URL(bucketUrl(this.bucket)).host} has no such bucket`, hint);
    }
    if (!credentials && [400, 401, 403].includes(status)) {
      const hint = `set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE; for a profile that logs in some other way, \`aws configure export-credentials --format env\` prints them`;
      const where = profile && profile !== 'default' ? `in the profile ${profile}` : 'here';
      return new StorageTrouble(`it needs credentials, and there are none ${where}`, hint);
    }
    if (/^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken)$/.test(code)) {
      return new StorageTrouble(`it rejected the credentials: ${code}`, `check or renew ${source}`);
    }
    if (status === 401 || status === 403) {
      const deed = method === 'PUT' || method === 'DELETE' ? 'write' : 'read';
      const hint = `check ${source}; a member needs to list, get, put and delete objects under the prefix`;
      return new StorageTrouble(`it does not let these credentials ${deed}`, hint);
    }
    if (status < 400) {
      const hint = "set AWS_ENDPOINT_URL and AWS_REGION to the bucket's own";
      return new StorageTrouble('it redirects to another service, or without end', hint);
    }
    if (status === 429 || status === 503) {
      return new StorageTrouble('it is too busy', 'try again in a little while');
    }
    const hint = 'check the state of the service and the room in the bucket, then run `past sync`';
    return new StorageTrouble(`it answered ${status}`, hint);
  }
}

const codeIn = ({ body }: HttpReply) => textOf(body?.toString() ?? '', 'Code') ?? '';
