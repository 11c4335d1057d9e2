import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PastError } from '../core/past-error.ts';
import type { Host } from '../core/roster.ts';
import { Turns } from '../core/turns.ts';
import { listen, type Listener } from '../dht/listener.ts';
import { checkFormat, FORMAT } from '../format/codec.ts';
import {
  formatContact,
  formatHost,
  type ListenAddress,
  parseListenAddress,
} from '../format/text-forms.ts';
import { HostService } from '../host/host-service.ts';
import type { Hosting } from '../operations/shared/daemon-control.ts';
import type { Log } from './daemon-log.ts';
import { hostDirectory } from './home-paths.ts';
import type { OwnedHome } from './own-home.ts';

/** How often it greets the other hosts of its projects, which heals a split DHT. */
const MEET_MS = 60_000;

/** The hosting half of the daemon: whether it is a host, and at which address. */
export class OwnHost {
  service?: HostService;
  private listener?: Listener;
  private cancelMeeting = () => {};
  private readonly turns = new Turns();
  private readonly settingsFile: string;

  constructor(
    private readonly home: OwnedHome,
    private readonly log: Log,
  ) {
    this.settingsFile = join(hostDirectory(home.directory), 'settings.json');
  }

  get host(): Host | null {
    return this.listener ? { key: this.home.identity.key, contact: this.listener.contact } : null;
  }

  /** If a new address cannot be had, the old one stays in use. */
  set(hosting: Hosting): Promise<void> {
    return this.turns.take('set', async () => {
      if (hosting === 'off') {
        this.home.world.disk.remove(this.settingsFile);
        return this.stopListening();
      }
      const wanted = hosting === 'as before' ? this.remembered() : this.withKnownPort(hosting);
      const present = this.listener?.contact;
      if (wanted && (present?.address !== wanted.address || present.port !== wanted.port))
        await this.listenAt(wanted);
    });
  }

  async close(): Promise<void> {
    await this.stopListening();
    await this.service?.close();
  }

  private async listenAt(address: ListenAddress): Promise<void> {
    const { world, identity, directory } = this.home;
    this.service ??= await HostService.open(
      world,
      identity.key,
      hostDirectory(directory),
      this.log,
    );
    const listener = await listen(identity, address, this.service);
    await this.stopListening();
    this.listener = listener;
    (await this.home.network()).useOwnHost(this.service);
    const settings = { format: FORMAT, address: formatContact(listener.contact) };
    await world.disk.replaceFile(this.settingsFile, Buffer.from(`${JSON.stringify(settings)}\n`), {
      mode: 0o600,
      durable: true,
    });
    this.log(`hosting as ${formatHost({ key: identity.key, contact: listener.contact })}`);
    this.meet();
  }

  private async stopListening(): Promise<void> {
    const { listener } = this;
    this.listener = undefined;
    this.cancelMeeting();
    if (!listener) return;
    (await this.home.network()).useOwnHost(undefined);
    await listener.close();
  }

  private meet(): void {
    this.cancelMeeting = this.home.world.clock.after(MEET_MS, () => this.meet());
    const greet = async () => {
      const hosts = this.service?.hosted().flatMap(({ roster }) => roster?.hosts ?? []) ?? [];
      await this.listener?.meet(hosts.flatMap(({ contact }) => contact ?? []));
    };
    this.home.background(greet());
  }

  /** Rosters hold this host's port, so it is kept unless another is asked for. */
  private withKnownPort(wanted: ListenAddress): ListenAddress {
    const known = wanted.port ? null : this.remembered();
    return known?.address === wanted.address ? known : wanted;
  }

  private remembered(): ListenAddress | null {
    if (!existsSync(this.settingsFile)) return null;
    try {
      const { format, address } = JSON.parse(readFileSync(this.settingsFile, 'utf8')) as {
        format: number;
        address: string;
      };
      checkFormat(this.settingsFile, format);
      return parseListenAddress(address);
    } catch (error) {
      if (error instanceof PastError && error.code === 'newer-format') throw error;
      const hint = 'run `upd start --host ADDRESS:PORT` to write it again';
      throw new PastError('trust', 'damaged-settings', `${this.settingsFile} is damaged`, hint);
    }
  }
}
