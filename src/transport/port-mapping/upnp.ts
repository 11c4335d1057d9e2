// The port mappings of UPnP's Internet Gateway Device, versions 1 and 2.

import { randomInt } from 'node:crypto';
import { request } from 'node:http';
import type { Contact } from '../../core/roster.ts';
import { formatContact } from '../../format/text-forms.ts';
import { askByUdp, type Router } from './router.ts';

export const SSDP = { address: '239.255.255.250', port: 1900 };
const CONNECTION_SERVICE = /^urn:schemas-upnp-org:service:WAN(IP|PPP)Connection:\d$/;
const MAX_REPLY_BYTES = 256 * 1024;
const [PORT_TAKEN, ONLY_PERMANENT] = ['718', '725'];
const MAX_TRIES = 4;

interface Service {
  type: string;
  control: URL;
}

/** The router's refusal, with its UPnP error code. */
class Fault extends Error {
  constructor(readonly code: string) {
    super(`the router refused (${code})`);
  }
}

/** Finds the router of the network on which this computer has the address `own`. */
export async function findUpnp(own: string, signal: AbortSignal, group = SSDP): Promise<Router> {
  const messages = [1, 2].map((version) => searchFor(version, group));
  const location = await askByUdp({ from: own, to: group, messages }, locationIn, signal);
  const services = servicesIn((await send(location, signal)).body, location);
  // A router may list both a cable and a DSL connection, of which one is up.
  const working = services.map((service) => outsideAddress(service, signal).then(() => service));
  return routerAt(await Promise.any(working), own);
}

function searchFor(version: number, group: Contact): Buffer {
  const lines = [
    'M-SEARCH * HTTP/1.1',
    `HOST: ${formatContact(group)}`,
    'MAN: "ssdp:discover"',
    'MX: 1',
    `ST: urn:schemas-upnp-org:device:InternetGatewayDevice:${version}`,
  ];
  return Buffer.from(`${lines.join('\r\n')}\r\n\r\n`);
}

/** A device may point only at itself, so that none can send this computer's requests elsewhere. */
function locationIn(reply: Buffer, sender: string): URL | null {
  const text = reply.toString('latin1');
  const location = /^location:[ \t]*(http:\S+)/im.exec(text)?.[1] ?? '';
  if (!/^st:.*InternetGatewayDevice/im.test(text) || !URL.canParse(location)) return null;
  const url = new URL(location);
  return url.hostname === sender ? url : null;
}

function servicesIn(description: string, location: URL): Service[] {
  const base = field(description, 'URLBase') || location.href;
  return description.split('<service>').flatMap((service) => {
    const [type, path] = [field(service, 'serviceType'), field(service, 'controlURL')];
    if (!CONNECTION_SERVICE.test(type) || !URL.canParse(path, base)) return [];
    const control = new URL(path, base);
    return control.hostname === location.hostname ? { type, control } : [];
  });
}

function routerAt(service: Service, own: string): Router {
  const named = (port: number) => ({ RemoteHost: '', ExternalPort: port, Protocol: 'TCP' });
  return {
    protocol: 'UPnP',
    async map(port, wanted, seconds, signal) {
      const outside = { address: await outsideAddress(service, signal), port: wanted };
      for (let tries = 1, lease = seconds; ; tries++) {
        const mapping = {
          ...named(outside.port),
          InternalPort: port,
          InternalClient: own,
          Enabled: 1,
          PortMappingDescription: 'upd',
          LeaseDuration: lease,
        };
        try {
          await call(service, 'AddPortMapping', mapping, signal);
          return { outside, seconds };
        } catch (error) {
          const code = error instanceof Fault && tries < MAX_TRIES ? error.code : null;
          if (code === ONLY_PERMANENT) lease = 0;
          else if (code === PORT_TAKEN) outside.port = randomInt(20_000, 60_000);
          else throw error;
        }
      }
    },
    async unmap(_port, outside, signal) {
      await call(service, 'DeletePortMapping', named(outside), signal);
    },
  };
}

async function outsideAddress(service: Service, signal: AbortSignal): Promise<string> {
  const reply = await call(service, 'GetExternalIPAddress', {}, signal);
  const address = field(reply, 'NewExternalIPAddress');
  if (!address || address === '0.0.0.0') throw new Error('the router has no outside address');
  return address;
}

async function call(
  { type, control }: Service,
  action: string,
  values: Record<string, string | number>,
  signal: AbortSignal,
): Promise<string> {
  const fields = Object.entries(values).map(([name, value]) => `<New${name}>${value}</New${name}>`);
  const soap = 'http://schemas.xmlsoap.org/soap';
  const text =
    `<?xml version="1.0"?><s:Envelope xmlns:s="${soap}/envelope/" s:encodingStyle="${soap}/encoding/">` +
    `<s:Body><u:${action} xmlns:u="${type}">${fields.join('')}</u:${action}></s:Body></s:Envelope>`;
  const { status, body } = await send(control, signal, { action: `"${type}#${action}"`, text });
  if (status !== 200) throw new Fault(field(body, 'errorCode') || `HTTP ${status}`);
  return body;
}

function send(url: URL, signal: AbortSignal, soap?: { action: string; text: string }) {
  const headers = soap && {
    'Content-Type': 'text/xml; charset="utf-8"',
    'Content-Length': Buffer.byteLength(soap.text),
    SOAPAction: soap.action,
  };
  const options = { method: soap ? 'POST' : 'GET', headers, signal, agent: false };
  return new Promise<{ status?: number; body: string }>((resolve, reject) => {
    const sent = request(url, options, (reply) => {
      let body = '';
      reply.setEncoding('utf8').on('data', (part: string) => {
        body += part;
        if (body.length > MAX_REPLY_BYTES) sent.destroy(new Error('the reply is too large'));
      });
      reply.on('error', reject).on('end', () => resolve({ status: reply.statusCode, body }));
    });
    sent.on('error', reject).end(soap?.text);
  });
}

/** The text of the first element with that name. All that are read here hold only text. */
function field(xml: string, name: string): string {
  const text = new RegExp(`<(?:\\w+:)?${name}(?: [^<>]*)?>([^<]*)<`).exec(xml)?.[1] ?? '';
  return text.trim().replaceAll('&amp;', '&');
}
