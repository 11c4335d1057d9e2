import type { Contact } from '../core/roster.ts';
import { explainError } from '../system/explain-error.ts';
import type { MemberListener } from '../transport/member-listener.ts';
import { PortMapper } from '../transport/port-mapping/port-mapper.ts';
import { isLoopback } from '../transport/resolve-contact.ts';
import type { Log } from './daemon-log.ts';
import type { OwnedHome } from './own-home.ts';

/** With --internet, keeps the member port in reach from outside: through the public DHT and the router. */
export class InternetPresence {
  private readonly mapper: PortMapper;
  private listener?: MemberListener;
  private trouble = '';

  constructor(
    private readonly home: OwnedHome,
    private readonly log: Log,
    /** Hears when the router has opened or closed a port. */
    onChange: () => void,
  ) {
    this.mapper = new PortMapper(home.world.clock, log, onChange);
  }

  /** Puts the router's address second, since a code has room for a computer's first two. */
  withOutside(addresses: Contact[]): Contact[] {
    return [addresses.slice(0, 1), this.mapper.outside ?? [], addresses.slice(1)].flat();
  }

  /** Follows the setting, whether it is on or off. It waits for no other computer. */
  async keepUp(listener: MemberListener, topics: () => Promise<string[]>): Promise<void> {
    const { settings, internet } = await this.home.network();
    this.listener = listener;
    this.mapper.keep(settings.internet && !isLoopback(listener.bind ?? '') ? listener.port : null);
    const trouble = await internet
      .keepUp(() => this.listener?.acceptor, settings.internet ? await topics() : [])
      .then(
        () => '',
        (error: unknown) => explainError(error).message,
      );
    if (trouble && trouble !== this.trouble) this.log(`cannot use the public DHT: ${trouble}`);
    this.trouble = trouble;
  }

  /** For after a change of network, or a sleep. */
  async startAfresh(): Promise<void> {
    this.mapper.recheck();
    await (await this.home.network()).internet.startAfresh();
  }

  /** Resolves when the router has had its say. */
  settled(): Promise<void> {
    return this.mapper.settled();
  }

  close(): Promise<void> {
    this.mapper.keep(null);
    return this.settled();
  }
}
