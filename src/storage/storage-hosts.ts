import type { ProjectId } from '../core/ids.ts';
import { type Host, isActive, type StorageEntry } from '../core/roster.ts';
import { bucketProblem } from '../format/bucket-codec.ts';
import type { Method, Reply, Request } from '../format/messages.ts';
import { ifSound } from '../store/database.ts';
import type { Store } from '../store/store.ts';
import {
  adoptAwsVariables,
  DEFAULT_PATIENCE_SECONDS,
  type Environment,
} from '../system/settings.ts';
import type { StorageNetwork } from '../transport/network.ts';
import { endpointIn, readAwsSettings } from './aws-settings.ts';
import { Folder } from './folder.ts';
import { type Place, Places } from './places.ts';
import { StorageHost } from './storage-host.ts';
import { type Storage, StorageTrouble } from './storage.ts';

/** The folders and buckets of all the projects in one home. */
export class StorageHosts implements StorageNetwork {
  readonly places: Places;
  readonly env: Environment = {};
  patienceMs = 1000 * DEFAULT_PATIENCE_SECONDS;
  /** `way` says how each is reached, and so when it must be opened anew. */
  private readonly opened = new Map<string, { way: string; host: StorageHost }>();

  constructor(
    private readonly store: Store,
    home: string,
  ) {
    this.places = new Places(this.world.disk, home);
  }

  get world() {
    return this.store.context.world;
  }

  /** A daemon that was started at login has no shell's variables, so each command brings its own. */
  heardFrom({ env, patienceMs }: { env: Environment; patienceMs: number }): void {
    adoptAwsVariables(this.env, env);
    this.patienceMs = patienceMs;
  }

  async ask<M extends Method>(
    entry: StorageEntry,
    project: ProjectId,
    method: M,
    request: Request<M>,
  ): Promise<Reply<M>> {
    return (await this.hostOf(entry, project)).ask(method, request);
  }

  /** As of the last exchange with it. */
  arriving({ storage }: Host, project: ProjectId): number {
    return this.opened.get(`${storage?.id}/${project}`)?.host.arriving ?? 0;
  }

  placeOf({ id, bucket }: StorageEntry): Place | undefined {
    const known = this.places.of(id);
    if (!bucket || (known && known.type !== 'bucket')) return known;
    return known ?? { type: 'bucket', bucket, profile: null };
  }

  async hostOf(entry: StorageEntry, project: ProjectId): Promise<StorageHost> {
    const place = this.placeOf(entry);
    if (!place) {
      throw new StorageTrouble(
        'this computer has not been told where it is',
        'run `past sync folder:PATH` once, with the path that the shared folder has here',
      );
    }
    const { store } = this;
    const writer = store.context.holder.identity.key;
    const seats = ifSound(() => store.project(project)?.roster.seats) ?? [];
    // Whoever runs a public project must not get to choose where a visitor's credentials go.
    const isTrusted = this.places.of(entry.id) !== undefined || isActive(seats, writer);
    const { way, open } = await this.wayTo(place, isTrusted);
    const [key, all] = [`${entry.id}/${project}`, `${entry.locks} ${way}`];
    let opened = this.opened.get(key);
    if (opened?.way !== all) {
      const host = new StorageHost(open(), entry, { host: entry.id, project, writer, store });
      this.opened.set(key, (opened = { way: all, host }));
    }
    return opened.host;
  }

  /** For a place that the user has named. */
  async open(place: Place): Promise<Storage> {
    return (await this.wayTo(place, true)).open();
  }

  private async wayTo(
    place: Place,
    isTrusted: boolean,
  ): Promise<{ way: string; open: () => Storage }> {
    if (place.type === 'folder')
      return { way: place.path, open: () => new Folder(place.path, this) };
    // Loading HTTP would slow every other command down.
    const { WebServer } = await import('./web-server.ts');
    if (place.type === 'web') return { way: place.url, open: () => new WebServer(place.url, this) };
    const [{ bucketUrl, S3Client }, { S3Bucket }] = await Promise.all([
      import('./s3-client.ts'),
      import('./s3-bucket.ts'),
    ]);
    const bucket = { ...place.bucket, endpoint: endpointIn(this.env) ?? place.bucket.endpoint };
    const problem = bucketProblem(bucket);
    if (problem) throw new StorageTrouble(problem, 'correct AWS_ENDPOINT_URL, or unset it');
    const { credentials, profile } = readAwsSettings(this.env, place.profile);
    const login = { credentials: isTrusted ? credentials : null, profile };
    const open = () => {
      const url = [
        bucketUrl(bucket),
        ...bucket.prefix.split('/').filter(Boolean).map(encodeURIComponent),
      ];
      const web = login.credentials ? undefined : new WebServer(url.join('/'), this);
      return new S3Bucket(new S3Client(bucket, login, this), web);
    };
    return { way: JSON.stringify([bucket, login]), open };
  }
}
