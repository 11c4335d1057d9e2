// Laptops in network namespaces, on one switch with a router that leads nowhere.
// It needs root, iproute2 and tcpdump.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { eventually, Machine, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';

const run = (command: string, args: string[], input?: string) =>
  execFileSync(command, args, { input, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });
const ip = (namespace: string, ...lines: string[]) =>
  run('ip', ['-n', namespace, '-batch', '-'], lines.join('\n'));

function newNamespace() {
  const name = `past-${randomBytes(4).toString('hex')}`;
  run('ip', ['netns', 'add', name]);
  onTestFinished(() => void run('ip', ['netns', 'delete', name]));
  ip(name, 'link set lo up');
  return name;
}

/** `subnet` is the start of each address, such as `10.1.0.` or `fd00:1::`. */
const withLength = (subnet: string, last: number) =>
  subnet.includes(':') ? `${subnet}${last}/64 nodad` : `${subnet}${last}/24`;

export class Laptop extends Machine {
  constructor(
    readonly hostName: string,
    hostsFile: string,
    readonly namespace = newNamespace(),
  ) {
    super(scratch());
    delete this.env.PAST_LISTEN;
    this.env.PAST_TIMEOUT = '3';
    const prepare = `mount --bind "$0" /etc/hosts && hostname ${hostName} && exec "$@"`;
    const inside = ['unshare', '--uts', 'sh', '-c', prepare, hostsFile];
    this.launcher = ['ip', 'netns', 'exec', namespace, ...inside];
  }

  ip(...lines: string[]) {
    return ip(this.namespace, ...lines);
  }

  /** The names of the versions here, without asking anyone. */
  async versions() {
    const { versions } = await this.json('--offline', 'log', '--all');
    return versions.map(({ name }) => name).sort();
  }

  receives(version: string, seconds?: number) {
    const has = async () => (await this.versions()).includes(version);
    return eventually(`${version} to reach ${this.hostName}`, has, seconds);
  }

  daemonLog() {
    return readFileSync(join(this.home, 'upd.log'), 'utf8');
  }
}

export class Lan {
  private readonly router = newNamespace();
  private readonly hostsFile = join(scratch(), 'hosts');
  private readonly plugged: { laptop: Laptop; device: string }[] = [];

  /** With no subnet, it has only link-local IPv6 addresses. With only IPv4, it has none of those. */
  constructor(private subnet: string | null) {
    this.name({});
    ip(this.router, 'link add name switch type bridge mcast_snooping 0', 'link set switch up');
    if (subnet) ip(this.router, `address add ${withLength(subnet, 1)} dev switch`);
  }

  laptop(name: string) {
    return this.plugIn(new Laptop(`${name}s-laptop`, this.hostsFile));
  }

  /** Another user of the same computer. */
  secondHomeOn({ hostName, namespace }: Laptop) {
    return new Laptop(hostName, this.hostsFile, namespace);
  }

  /** The first to be plugged in has the address that ends in 2. */
  plugIn(laptop: Laptop, device = 'eth0') {
    const at = this.plugged.push({ laptop, device }) - 1;
    ip(
      this.router,
      `link add name port${at} type veth peer name ${device} netns ${laptop.namespace}`,
      `link set port${at} master switch up`,
    );
    if (this.subnet?.includes('.')) laptop.ip(`link set ${device} addrgenmode none`);
    laptop.ip(`link set ${device} up`);
    this.giveAddress(at);
    return laptop;
  }

  /** Gives everyone a new address at once. */
  renumber(subnet: string | null) {
    this.subnet = subnet;
    ip(this.router, 'address flush dev switch scope global');
    if (subnet) ip(this.router, `address add ${withLength(subnet, 1)} dev switch`);
    for (const { laptop, device } of this.plugged) {
      laptop.ip(`address flush dev ${device} scope global`);
    }
    for (const at of this.plugged.keys()) this.giveAddress(at);
  }

  name(addresses: Record<string, string>) {
    const lines = Object.entries(addresses).map(([name, address]) => `${address} ${name}\n`);
    writeFileSync(this.hostsFile, lines.join(''));
  }

  /** Records every frame on the switch from now on. */
  async capture() {
    const file = join(scratch(), 'capture');
    const flags = ['-i', 'switch', '-Z', 'root', '--immediate-mode', '-U', '-w', file];
    const { child, done } = start('ip', ['netns', 'exec', this.router, 'tcpdump', ...flags], {});
    onTestFinished(async () => void (child.kill(), await done));
    await eventually('the capture to start', () => existsSync(file));
    const [{ address: routerMac }] = JSON.parse(
      run('ip', ['-n', this.router, '-json', 'link', 'show', 'switch']),
    );
    const packets = (filter: string) =>
      run('tcpdump', ['-n', '-r', file, filter]).split('\n').filter(Boolean);
    return {
      packets,
      /** What a laptop has handed to the router to pass on. */
      leaving: (filter = 'tcp or udp') =>
        packets(`ether dst ${routerMac} and (tcp or udp) and (${filter})`),
      bytes: () => readFileSync(file),
    };
  }

  private giveAddress(at: number) {
    const [{ laptop, device }, { subnet }] = [this.plugged[at], this];
    if (!subnet) return;
    laptop.ip(`address add ${withLength(subnet, at + 2)} dev ${device}`);
    if (device === 'eth0') laptop.ip(`route replace default via ${subnet}1`);
  }
}
