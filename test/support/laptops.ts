// Computers in the test's own process that answer each other, as they do while `upd` runs.

import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Cards } from '../../src/transport/cards.ts';
import { decode } from '../../src/format/codec.ts';
import { CARDS } from '../../src/format/member-messages.ts';
import { HostService } from '../../src/host/host-service.ts';
import { ComputerService } from '../../src/peers/computer-service.ts';
import { MemberService } from '../../src/peers/member-service.ts';
import type { Files } from './desk.ts';
import { type Computer, Team, type TestHost } from './team.ts';

/** Makes a computer listen. It becomes a host when a command asks for that. */
export async function listening(computer: Computer) {
  const { team, home } = computer;
  const { world, identity, directory, store } = home;
  const cards = new Cards(world, identity, directory);
  let host: HostService | undefined;
  const member = new MemberService(
    store,
    () => {},
    () => {},
  );
  const service = new ComputerService({ clock: world.clock, cards, member, host: () => host });
  const port = 6001 + team.computers.indexOf(computer);
  team.network.hosts.set(identity.key, { port, service });
  const addresses = [{ address: '127.0.0.1', port }];
  cards.announce({ addresses, host: null, internet: false, relayed: false });

  const network = {
    ...team.network.endpoint(identity.key, (from, data) => {
      const offer = decode(CARDS.request, data);
      cards.noteOffer(from, offer.project, offer.cards);
    }),
    cards,
    storage: home.storage,
    knowsWayTo: (key) => !!cards.of(key)?.addresses.length,
    isConnected: (key) => team.network.reaches(identity.key, key),
  };
  home.network = async () => network;
  home.daemon = {
    refresh: async () => {},
    async host(project) {
      host ??= await HostService.open(world, identity.key, join(directory, 'host'), () => {});
      await host.allowed.add(project);
      return { key: identity.key, contact: null };
    },
  };
  onTestFinished(async () => {
    await computer.settle();
    await Promise.all([cards.saved(), host?.close()]);
  });
  return computer;
}

export class Laptops extends Team {
  async laptop(name: string) {
    return listening(await this.computer(name));
  }

  /** Alice has made the project and invited these people, who have joined and heard of each other. */
  static async of(files: Files, names: string[], ...flags: string[]) {
    const team = new Laptops();
    const alice = await listening(await team.found(files, ...flags));
    const others: Computer[] = [];
    for (const name of names) others.push(await team.joined(name, alice, name));
    for (const one of [...others, alice]) await one.past('sync');
    return { team, alice, others };
  }

  /** A new computer that has used the code from `past invite` with these arguments. */
  async joined(folder: string, inviter: Computer, ...args: string[]) {
    const { code } = await inviter.json('invite', ...args);
    const computer = await this.laptop(folder);
    await computer.past('join', code, '.');
    return computer;
  }

  /** Gives a host what `upd` puts in front of it. */
  async answerInvitations({ computer: { home }, service, key }: TestHost) {
    const { world, identity, directory } = home;
    const cards = new Cards(world, identity, directory);
    cards.announce({ addresses: [], host: null, internet: false, relayed: false });
    onTestFinished(() => cards.saved());
    this.network.hosts.get(key)!.service = new ComputerService({
      clock: world.clock,
      cards,
      host: () => service,
    });
  }

  closeLid(...computers: Computer[]) {
    for (const { home } of computers) this.network.down.add(home.identity.key);
  }

  openLid(...computers: Computer[]) {
    for (const { home } of computers) this.network.down.delete(home.identity.key);
  }
}
