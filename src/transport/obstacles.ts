// What can stand between two members, and which ways each leaves open.

import { NoDht, Unreachable } from './network.ts';

export const NO_ADDRESS = 'it has no address on this network';
export const NO_INTERNET = {
  here: 'no answer on this network, and this computer does not use --internet',
  there: 'no answer on this network, and that computer does not use --internet',
};

const REACHABLE_HOST = 'add a host that both can reach, with `past host add`';
const OPEN_A_PORT = "turn on UPnP or NAT-PMP in one member's router";

const OBSTACLES = {
  offline: {
    message: 'it was not found in the public DHT, so it is offline or its upd is stopped',
    hint: 'have its owner wake it and run `upd start`; work is exchanged by itself when it is back',
  },
  'random-nats': {
    message: 'both computers are behind NATs that randomise ports, so no hole can be punched',
    hint: `${OPEN_A_PORT}, move one computer to another network, or ${REACHABLE_HOST}`,
  },
  'no-hole': {
    message: 'it is online, but no hole could be punched through the NATs in between',
    hint: `try again in a minute; if it keeps failing, ${OPEN_A_PORT}, or ${REACHABLE_HOST}`,
  },
  'udp-blocked': {
    message: 'no node of the public DHT answers, so this network blocks UDP or is cut off',
    hint: `set HTTPS_PROXY if this network has a proxy; over TCP, the other side needs an open port, so ${OPEN_A_PORT}, or ${REACHABLE_HOST}`,
  },
  'proxy-refused': {
    message: 'the proxy refused the connection',
    hint: 'most proxies allow only port 443: ask for this port to be allowed, or use a host started with `upd start --host ADDRESS:443`',
  },
  'proxy-login': {
    message: 'the proxy did not let this computer in',
    hint: 'set HTTPS_PROXY to http://USER:PASSWORD@ADDRESS:PORT; only Basic authentication is supported',
  },
  'proxy-unusable': {
    message: 'the proxy cannot be used',
    hint: 'set HTTPS_PROXY to http://ADDRESS:PORT, or to nothing if this network needs no proxy',
  },
};

export type Obstacle = keyof typeof OBSTACLES;

/** A failure to connect whose cause is known. */
export class Obstructed extends Unreachable {
  /** The ways that are left. */
  readonly hint: string;

  constructor(
    readonly obstacle: Obstacle,
    detail?: string,
  ) {
    super(OBSTACLES[obstacle].message + (detail ? `: ${detail}` : ''));
    this.hint = OBSTACLES[obstacle].hint;
  }

  /** Waiting will not help the public DHT past it. */
  get isLasting(): boolean {
    return this.obstacle === 'random-nats' || this.obstacle === 'udp-blocked';
  }
}

/** For a cause that has been passed on as text. Undefined unless it tells of an obstacle. */
export function waysPast(cause: string): string | undefined {
  return Object.values(OBSTACLES).find(({ message }) => cause.startsWith(message))?.hint;
}

/** Whether one route's failure explains at least as much as another's. */
export function saysMore(error: unknown, known: Unreachable): error is Unreachable {
  return error instanceof Unreachable && weight(error) >= weight(known);
}

/** What was learned of the other computer outweighs what is wrong with one of the ways to it. */
function weight(error: Unreachable): number {
  if (error instanceof Obstructed) return WEIGHTS[error.obstacle];
  if (error instanceof NoDht) return 3;
  if (error.message === 'no answer') return 0;
  if (error.message === NO_ADDRESS) return 1;
  return Object.values(NO_INTERNET).includes(error.message) ? 2 : 5;
}

const WEIGHTS: Record<Obstacle, number> = {
  'udp-blocked': 3,
  'proxy-refused': 4,
  'proxy-login': 4,
  'proxy-unusable': 4,
  offline: 6,
  'random-nats': 6,
  'no-hole': 6,
};
