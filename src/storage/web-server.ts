import { INDEX, LOGS } from '../format/storage-files.ts';
import type { World } from '../system/world.ts';
import { HttpClient, type HttpReply, type HttpRequest } from './http.ts';
import { type Entry, type Patience, type Storage, StorageTrouble } from './storage.ts';

const MAX_REDIRECTS = 5;
const MAX_PAGE_BYTES = 8 * 2 ** 20;

/** A folder or a bucket as anyone can read it over HTTP. */
export class WebServer implements Storage {
  private readonly http: HttpClient;

  constructor(
    readonly label: string,
    context: Patience & { world: World },
  ) {
    this.http = new HttpClient(context);
  }

  /** By the index that members keep, or else by the links on the server's page for the directory. */
  async list(prefix: string): Promise<Entry[] | null> {
    const index = prefix === LOGS && (await this.get('GET', INDEX, MAX_PAGE_BYTES, true));
    if (index && index.body) {
      const names = index.body.toString().split('\n').filter(Boolean);
      const entries = names.map((name) => ({ name: LOGS + name, size: null, time: 0 }));
      return [...entries, this.http.entryOf(INDEX, index)];
    }
    const directory = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    // Blocks lie a level further down, so they are asked for one by one.
    if (directory === prefix && prefix !== LOGS) return null;
    const page = await this.get('GET', directory, MAX_PAGE_BYTES, prefix === LOGS);
    const links = page?.body?.toString().matchAll(/href=["']?(?:[^"'\s>]*\/)?([\w-]+)["'\s>]/gi);
    if (!links) return null;
    const names = new Set([...links].map(([, name]) => directory + name));
    return [...names].flatMap((name) =>
      name.startsWith(prefix) ? { name, size: null, time: 0 } : [],
    );
  }

  async stat(name: string): Promise<Entry | null> {
    const reply = await this.get('HEAD', name, 0, true);
    return reply && this.http.entryOf(name, reply);
  }

  async read(name: string, maxBytes: number): Promise<Uint8Array | null> {
    return (await this.get('GET', name, maxBytes, false))?.body ?? null;
  }

  write(): Promise<never> {
    const hint =
      'to publish, run `past sync` with the folder or the bucket behind it, as folder:PATH or s3://BUCKET/PREFIX';
    return Promise.reject(new StorageTrouble(`${this.label} can only be read`, hint));
  }

  remove(): Promise<never> {
    return this.write();
  }

  private async get(
    method: HttpRequest['method'],
    name: string,
    maxBytes: number,
    isQuick: boolean,
  ): Promise<HttpReply | null> {
    let url = new URL(`${this.label}/${name.split('/').map(encodeURIComponent).join('/')}`);
    // Only a listing can be out of date in a cache.
    const headers: Record<string, string> = isQuick ? { 'cache-control': 'no-cache' } : {};
    for (let redirects = 0; ; redirects++) {
      const reply = await this.http.send(() => ({ method, url, headers, maxBytes, isQuick }));
      const {
        status,
        headers: { location = '' },
      } = reply;
      if (status === 200) return reply;
      // A bucket that may not be listed says 403 of a file that it does not have.
      if ([403, 404, 410].includes(status)) return null;
      const next = location && URL.canParse(location, url.href) && new URL(location, url);
      const isSafe = next && [url.protocol, 'https:'].includes(next.protocol);
      if (!isSafe || status < 300 || status > 399 || redirects === MAX_REDIRECTS) {
        const hint = 'check the address, and that anyone may read what is there';
        throw new StorageTrouble(`${url.host} answered ${status}`, hint);
      }
      url = next;
    }
  }
}
