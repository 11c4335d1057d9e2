import { asBuffer } from '../format/codec.ts';
import { INDEX, LOCK, LOGS } from '../format/storage-files.ts';
import { formatBucket } from '../format/text-forms.ts';
import { elements, type S3Client, textOf } from './s3-client.ts';
import { type Entry, type Storage, StorageTrouble, unlessTrouble } from './storage.ts';

const MAX_PAGE_BYTES = 8 * 2 ** 20;
/** Of a thousand names each. It ends a listing that a service makes up as it goes. */
const MAX_PAGES = 2000;

/** Some services put a tag in quotes in one place and not in another. */
const quoted = (tag = '') => `"${tag.replace(/^W\/|[^!#-~]/g, '')}"`;

export class S3Bucket implements Storage {
  readonly label: string;

  constructor(
    private readonly client: S3Client,
    /** The same files as anyone reads them, for a caller with no credentials. */
    private readonly web?: Storage,
  ) {
    this.label = formatBucket(client.bucket);
  }

  get bucket() {
    return this.client.bucket;
  }

  async list(prefix: string): Promise<Entry[] | null> {
    const { client, web } = this;
    if (web && prefix !== LOGS) return null;
    // A public bucket can seldom be listed. With no index, a listing at least tells what is wrong.
    const indexed = await web?.list(prefix).catch(unlessTrouble);
    if (indexed) return indexed;
    const start = client.keyOf('');
    const entries: Entry[] = [];
    const query: Record<string, string> = { 'list-type': '2', prefix: client.keyOf(prefix) };
    for (let pages = 0; pages < MAX_PAGES; pages++) {
      const isQuick = prefix === LOGS;
      const reply = await client.send({
        method: 'GET',
        name: null,
        query,
        maxBytes: MAX_PAGE_BYTES,
        isQuick,
      });
      const xml = reply.body?.toString() ?? '';
      if (!xml.includes('</ListBucketResult>')) break;
      for (const one of elements(xml, 'Contents')) {
        entries.push({
          name: (textOf(one, 'Key') ?? '').slice(start.length),
          size: Number(textOf(one, 'Size')),
          time: client.http.localTime(reply, textOf(one, 'LastModified')),
          tag: quoted(textOf(one, 'ETag')),
        });
      }
      // A page may be short, or even empty, and still not be the last.
      if (textOf(xml, 'IsTruncated') !== 'true') return entries;
      const next = textOf(xml, 'NextContinuationToken');
      if (!next || next === query['continuation-token']) break;
      query['continuation-token'] = next;
    }
    const hint =
      "check that AWS_ENDPOINT_URL is the service's S3 address, without the bucket's name";
    throw new StorageTrouble('it does not list its files as S3 does', hint);
  }

  async stat(name: string): Promise<Entry | null> {
    const isQuick = name === INDEX || name === LOCK;
    const reply = await this.client.send({ method: 'HEAD', name, isQuick }, this.missing);
    if (reply.status >= 400) return null;
    return { ...this.client.http.entryOf(name, reply), tag: quoted(reply.headers.etag) };
  }

  async read(name: string, maxBytes: number): Promise<Uint8Array | null> {
    const { status, body } = await this.client.send(
      { method: 'GET', name, maxBytes },
      this.missing,
    );
    return status >= 400 ? null : body;
  }

  async write(name: string, body: Uint8Array): Promise<void> {
    await this.client.send({ method: 'PUT', name, body });
  }

  async remove(name: string): Promise<void> {
    await this.client.send({ method: 'DELETE', name }, [404]);
  }

  async replace(name: string, body: Uint8Array, tag: string | null): Promise<string | null> {
    const headers = { [tag ? 'If-Match' : 'If-None-Match']: tag ?? '*' };
    // Old releases of MinIO say 304, and a service with no conditional writes may say 501.
    const refusals = [304, 404, 409, 412, 501];
    const request = { method: 'PUT' as const, name, body, headers, isQuick: name === LOCK };
    const reply = await this.client.send(request, refusals);
    if (reply.status < 300) return quoted(reply.headers.etag);
    if (!reply.isRepeat) return null;
    // The write may have been refused only because an earlier attempt, whose reply was lost, succeeded.
    const now = await this.client.send({ method: 'GET', name, maxBytes: body.length }, [404]);
    return now.body?.equals(asBuffer(body)) ? quoted(now.headers.etag) : null;
  }

  /** Whoever may not list is told 403 of a file that is not there. */
  private get missing(): number[] {
    return this.web ? [403, 404] : [404];
  }
}
