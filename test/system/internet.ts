// A small internet of network namespaces. Every link is made inside them, so no packet can leave.
// It needs root, iproute2 and nftables.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Machine, program, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';

export const run = (command: string, args: string[], input?: string) =>
  execFileSync(command, args, { input, encoding: 'utf8' });
const ip = (namespace: string, ...lines: string[]) =>
  run('ip', ['-n', namespace, '-batch', '-'], lines.join('\n'));
export const nft = (namespace: string, rules: string) =>
  run('ip', ['netns', 'exec', namespace, 'nft', '-f', '-'], rules);

/** A computer in a namespace, which sees the internet's own hosts file. */
class Site extends Machine {
  constructor(
    readonly namespace: string,
    /** As the others see it. */
    readonly address: string,
    private readonly hostsFile: string,
  ) {
    super(scratch());
    this.env.PAST_TIMEOUT = '5';
  }

  spawn(name: string, args: string[], cwd = this.cwd) {
    this.mayHaveDaemon ||=
      name === 'upd' || ['share', 'invite', 'join'].some((word) => args.includes(word));
    // `ip netns exec` gives the command mounts of its own.
    const withNames = ['sh', '-c', 'mount --bind "$0" /etc/hosts && exec "$@"', this.hostsFile];
    const command = [...withNames, process.execPath, program(name), ...args];
    return start('ip', ['netns', 'exec', this.namespace, ...command], { cwd, env: this.env });
  }
}

export class Internet {
  private readonly prefix = `past-${randomBytes(3).toString('hex')}`;
  private readonly namespaces: string[] = [];
  private readonly hostsFile = join(scratch(), 'hosts');
  private readonly core: string;

  /** `range` starts every public address. The usual one is reserved for tests. */
  constructor(private readonly range = '198.18') {
    onTestFinished(() => {
      for (const namespace of this.namespaces) run('ip', ['netns', 'delete', namespace]);
    });
    this.name({});
    this.core = this.router();
    // Lookups of names, and knocks at a peer's private address, are no calls on a public network.
    nft(
      this.core,
      `table ip net {
        counter strays {}
        chain watch {
          type filter hook prerouting priority 0
          ip daddr != { ${range}.0.0/16, 10.0.0.0/8 } th dport != 53 counter name strays
        }
        chain count { type filter hook forward priority 1; }
        chain block { type filter hook forward priority 0; }
      }`,
    );
  }

  /** A computer with a public address. */
  site() {
    const namespace = this.namespace();
    return new Site(namespace, this.plugIn(namespace), this.hostsFile);
  }

  /**
   * A computer behind a masquerading router, which lets nothing in unasked but a `forwarded` port.
   * With `randomPorts`, it gives each flow a new port, so that no hole can be punched between two.
   */
  behindNat({ randomPorts = false, forwarded = 0 } = {}) {
    const [router, namespace] = [this.router(), this.namespace()];
    const address = this.plugIn(router);
    const inside = this.link(router, namespace, `10.0.${this.namespaces.length}`);
    const forward = `iifname "wan" meta l4proto { tcp, udp } th dport ${forwarded} dnat to ${inside}`;
    nft(
      router,
      `table ip nat {
        chain leaving {
          type nat hook postrouting priority 100
          oifname "wan" masquerade ${randomPorts ? 'fully-random' : ''}
        }
        chain arriving {
          type nat hook prerouting priority -100
          ${forwarded ? forward : ''}
        }
        chain guard { type filter hook input priority 0; policy drop; }
      }`,
    );
    return Object.assign(new Site(namespace, address, this.hostsFile), { inside, router });
  }

  /** Gives a computer behind NAT another address, on which its router's flows do not carry on. */
  move(site: Site & { inside: string }) {
    const [before, after] = [site.inside, site.inside.replace(/\d+$/, (last) => `${+last + 1}`)];
    ip(
      site.namespace,
      `address delete ${before}/24 dev wan`,
      `address add ${after}/24 dev wan`,
      `route add default via ${after.replace(/\d+$/, '1')}`,
    );
    site.inside = after;
  }

  /** Gives a computer's router another outside address, as a provider may at any time. */
  renumber({ router, address }: Site & { router: string }) {
    const subnet = address.replace(/\.\d+$/, '');
    ip(
      router,
      'address flush dev wan',
      `address add ${subnet}.9/24 dev wan`,
      `route add default via ${subnet}.1`,
    );
  }

  name(sites: Record<string, Site>) {
    const lines = Object.entries(sites).map(([name, { address }]) => `${address} ${name}\n`);
    writeFileSync(this.hostsFile, lines.join(''));
  }

  /** Silently drops a protocol to and from a site. */
  block(protocol: 'tcp' | 'udp', { address }: Site) {
    this.drop(`ip saddr ${address} ip protocol ${protocol}`);
    this.drop(`ip daddr ${address} ip protocol ${protocol}`);
  }

  split(these: Site[], those: Site[]) {
    const [a, b] = [these, those].map((sites) => `{ ${sites.map(({ address }) => address)} }`);
    this.drop(`ip saddr ${a} ip daddr ${b}`);
    this.drop(`ip saddr ${b} ip daddr ${a}`);
  }

  heal() {
    nft(this.core, 'flush chain ip net block');
  }

  /** Starts counting what gets from one site to another. */
  meter(from: Site, to: Site, protocol: 'tcp' | 'udp') {
    const name = `m${randomBytes(4).toString('hex')}`;
    const flow = `ip saddr ${from.address} ip daddr ${to.address} ip protocol ${protocol}`;
    nft(
      this.core,
      `add counter ip net ${name}; add rule ip net count ${flow} counter name ${name}`,
    );
    return () => this.bytes(name);
  }

  /** What has been sent towards any address outside this internet. */
  strayBytes() {
    return this.bytes('strays');
  }

  private bytes(counter: string) {
    return Number(/bytes (\d+)/.exec(nft(this.core, `list counter ip net ${counter}`))![1]);
  }

  private drop(match: string) {
    nft(this.core, `add rule ip net block ${match} drop`);
  }

  private namespace() {
    const name = `${this.prefix}-${this.namespaces.length}`;
    run('ip', ['netns', 'add', name]);
    this.namespaces.push(name);
    ip(name, 'link set lo up');
    return name;
  }

  private router() {
    const name = this.namespace();
    run('ip', ['netns', 'exec', name, 'sh', '-c', 'echo 1 > /proc/sys/net/ipv4/ip_forward']);
    return name;
  }

  private plugIn(namespace: string) {
    return this.link(this.core, namespace, `${this.range}.${this.namespaces.length}`);
  }

  /** Gives the address of the lower end. */
  private link(upper: string, lower: string, subnet: string) {
    const port = `down${this.namespaces.length}`;
    ip(
      upper,
      `link add name ${port} type veth peer name wan netns ${lower}`,
      `address add ${subnet}.1/24 dev ${port}`,
      `link set dev ${port} up`,
    );
    ip(
      lower,
      `address add ${subnet}.2/24 dev wan`,
      'link set dev wan up',
      `route add default via ${subnet}.1`,
    );
    return `${subnet}.2`;
  }
}

/** Makes alice's project, with one version. */
export async function found(alice: Site, files = { 'notes.txt': 'first\n' }) {
  const { project } = await alice.json('init', '--name', 'alice');
  await alice.commit(files);
  return project;
}

/** Starts a host that accepts the project, and gives it as `past host add` takes it. */
export async function startHost(site: Site, project: string | null, ...flags: string[]) {
  if (project) await site.upd('allow', project);
  const { host } = await site.upd('start', ...(flags.length ? flags : ['--host', site.address]));
  return (site.host = host);
}
