import { Mutex } from 'async-mutex';
import type { ProjectId } from '../core/ids.ts';
import { decode, encode } from '../format/codec.ts';
import { invitationTopic } from '../format/invitation-code.ts';
import { CARDS, JOIN, type MemberMethod, type WireMethod } from '../format/member-messages.ts';
import { isInsider, mergeRosters } from '../format/merge-rosters.ts';
import { answerCodec, maxRequestBytes, type Method, requestCodec } from '../format/messages.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { HostService } from '../host/host-service.ts';
import { adoptRoster } from '../sync/roster-memory.ts';
import type { Clock } from '../system/world.ts';
import type { Cards } from '../transport/cards.ts';
import type { Caller, Service } from '../transport/network.ts';
import { answerJoin, type Copy } from './answer-join.ts';
import type { MemberService } from './member-service.ts';

const MAX_JOIN_BYTES = 1024;
const MAX_CARDS_BYTES = 2 ** 20;

export interface Roles {
  clock: Clock;
  cards: Cards;
  member?: MemberService;
  /** Undefined while this computer is no host. */
  host(): HostService | undefined;
}

/** All that one computer answers: as a host, as a member, and to someone who has an invitation. */
export class ComputerService implements Service {
  /** The serials of the cards that each caller was last told of, by project. */
  private readonly told = new WeakMap<Caller, Map<ProjectId, string>>();

  constructor(
    private readonly roles: Roles,
    private readonly joins = new Mutex(),
  ) {}

  /** The same computer, which is a host only to the callers that `mayUseHost` accepts. */
  limitedTo(mayUseHost: (caller: Caller) => boolean): Service {
    const asMember = new ComputerService({ ...this.roles, host: () => undefined }, this.joins);
    return {
      handle: (caller, ...request) =>
        (mayUseHost(caller) ? this : asMember).handle(caller, ...request),
      disconnected: (caller) => this.disconnected(caller),
    };
  }

  async handle(caller: Caller, method: WireMethod, data: Uint8Array): Promise<Uint8Array> {
    if (method === 'join') return this.joins.runExclusive(() => this.join(caller, data));
    if (method === 'cards') return this.takeCards(caller, data);
    const [, asMember, name] = /^(member-)?(.*)$/.exec(method) as unknown as [
      string,
      string?,
      Method?,
    ];
    const reply = await (asMember
      ? this.roles.member?.handle(caller, name as MemberMethod, data)
      : this.roles.host()?.handle(caller, name as Method, data));
    if (name === 'news') this.tellCards(caller, data);
    const detail = 'it is not a host';
    return (
      reply ?? encode(answerCodec('lease'), { type: 'refused', reason: 'not-allowed', detail })
    );
  }

  disconnected(caller: Caller): void {
    this.roles.host()?.disconnected(caller);
  }

  /** By which someone who has a code finds this computer. A spent code is owed its refusal. */
  async invitationTopics(maxSpent = Infinity): Promise<string[]> {
    const invitations = (await this.copies()).flatMap((copy) => copy.roster()?.invitations ?? []);
    const keys = (some: typeof invitations) => [...new Set(some.map(({ key }) => key))];
    const now = this.roles.clock.now();
    const open = keys(
      invitations.filter(({ state, expires }) => state === 'open' && expires > now),
    );
    const newestFirst = keys([...invitations].sort((a, b) => b.expires - a.expires));
    const spent = newestFirst.filter((key) => !open.includes(key)).slice(0, maxSpent);
    return [...open, ...spent].map(invitationTopic);
  }

  /** Addresses are for a project's own members and hosts. */
  private rosterFor(caller: Caller, id: ProjectId): SignedRoster | undefined {
    const { member } = this.roles;
    const rosters = [member?.project(id)?.roster, this.roles.host()?.accepted(id)?.project.roster];
    const [first, second] = rosters.filter((one) => one !== undefined);
    const roster = first && second && first.id !== second.id ? mergeRosters(first, second) : first;
    return roster && isInsider(roster, caller.key) ? roster : undefined;
  }

  private tellCards(caller: Caller, request: Uint8Array): void {
    try {
      if (request.length > maxRequestBytes('news')) return;
      const { project } = decode(requestCodec('news'), request);
      const roster = caller.tellCards && this.rosterFor(caller, project);
      if (!roster) return;
      const cards = this.roles.cards.within(roster);
      const serials = cards.map(({ serial }) => serial).join();
      const told = this.told.get(caller) ?? new Map<ProjectId, string>();
      if (told.get(project) === serials) return;
      this.told.set(caller, told.set(project, serials));
      caller.tellCards?.(
        encode(CARDS.request, { project, cards: cards.map(({ bytes }) => bytes) }),
      );
    } catch {
      // The reply says what is wrong with the request, or with the project.
    }
  }

  private takeCards(caller: Caller, data: Uint8Array): Uint8Array {
    const { project, cards } = decode(CARDS.request, data.subarray(0, MAX_CARDS_BYTES));
    const roster = this.rosterFor(caller, project);
    if (roster) this.roles.cards.learn(cards, roster);
    return encode(CARDS.reply, roster !== undefined);
  }

  private async join(caller: Caller, data: Uint8Array): Promise<Uint8Array> {
    const { clock, cards } = this.roles;
    const request = decode(JOIN.request, data.subarray(0, MAX_JOIN_BYTES));
    const roster = await answerJoin(await this.copies(), caller.key, request, clock.now());
    if (typeof roster === 'string') return encode(JOIN.reply, { type: 'refused', reason: roster });
    const { project, bytes } = roster;
    const known = cards.within(roster).map((card) => card.bytes);
    return encode(JOIN.reply, { type: 'roster', project, roster: bytes, cards: known });
  }

  private async copies(): Promise<Copy[]> {
    const [member, host] = [this.roles.member, this.roles.host()];
    const own = ((await member?.projects()) ?? []).map((project): Copy => ({
      roster: () => project.roster,
      adopt: (roster) =>
        adoptRoster(project, () => roster).then(() => member?.onChange(project.id)),
    }));
    const hosted = (host?.hosted() ?? []).map((project): Copy => ({
      roster: () => project.roster,
      async adopt(roster) {
        const hosting = host?.accepted(project.id);
        if (await hosting?.adoptRoster(roster)) hosting?.notify();
      },
    }));
    return [...own, ...hosted];
  }
}
