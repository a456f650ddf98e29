import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { setTimeout as wait } from 'node:timers/promises';
import type { Discovered } from '../../../shared/contract/cameras.ts';
import { envelope, namespaces, readEnvelope } from '../../../shared/protocol/onvif/envelope.ts';
import { descendants, element, textOf } from '../../../shared/protocol/sip/xml.ts';
import { decoded, onHost } from '../driver/address.ts';

const multicast = { host: '239.255.255.250', port: 3702 };
/** A camera may wait 500 ms before it answers, and UDP may lose a probe. */
const rounds = { count: 3, ms: 700 };
const maxFound = 1000;

export type Found = Omit<Discovered, 'added'>;

function probe(id: string): string {
  const header = {
    MessageID: id,
    To: 'urn:schemas-xmlsoap-org:ws:2005:04:discovery',
    Action: `${namespaces.discovery}/Probe`,
  };
  const types = element(
    'Types',
    { 'xmlns:dn': 'http://www.onvif.org/ver10/network/wsdl' },
    'dn:NetworkVideoTransmitter',
  );
  return envelope(
    Object.entries(header).map(([name, value]) => element(name, { xmlns: namespaces.discoveryAddressing }, value)),
    element('Probe', { xmlns: namespaces.discovery }, types),
  );
}

/** By each device's identity. Of its addresses only the one that it answered from is known to work from here. */
export function readMatches(reply: string, sender: string, probeId: string): [id: string, Found][] {
  const root = readEnvelope(reply);
  if ((textOf(root, 'RelatesTo') ?? probeId) !== probeId) return [];
  return descendants(root, 'ProbeMatch').map((match) => {
    const listed = (name: string): string[] => textOf(match, name)?.split(/\s+/) ?? [];
    const addresses = listed('XAddrs').sort((a, b) => Number(b.startsWith('http:')) - Number(a.startsWith('http:')));
    const best = addresses.find((address) => address.split(/[/:]+/)[1] === sender) ?? addresses[0] ?? '';
    const scope = (name: string): string =>
      decoded(
        listed('Scopes')
          .find((each) => each.includes(`onvif.org/${name}/`))
          ?.split(`/${name}/`)[1] ?? '',
      )
        .replace(/\p{Cc}/gu, ' ')
        .slice(0, 80);
    const address = onHost(best, new URL(`${best.startsWith('https:') ? 'https' : 'http'}://${sender}`));
    return [textOf(match, 'Address') ?? address, { address, name: scope('name') || sender, model: scope('hardware') }];
  });
}

/** WS-Discovery on each IPv4 network of this machine or, given `only`, at that one address. */
export async function discover(only?: { host: string; port: number }): Promise<Found[]> {
  const id = `urn:uuid:${randomUUID()}`;
  const { host, port } = only ?? multicast;
  const own = Object.values(networkInterfaces()).flatMap((addresses = []) =>
    addresses.filter(({ family }) => family === 'IPv4'),
  );
  const found = new Map<string, Found>();
  const search = async (address: string): Promise<void> => {
    // A network that is down, or has no multicast, finds nothing.
    const socket = createSocket('udp4').on('error', () => undefined);
    socket.on('message', (reply, from) => {
      try {
        for (const [device, camera] of readMatches(reply.toString(), from.address, id))
          if (found.size < maxFound && !found.has(device)) found.set(device, camera);
      } catch {
        // Printers and televisions answer too, in their own ways.
      }
    });
    try {
      await once(socket.bind(0, address), 'listening');
      if (!only) socket.setMulticastInterface(address);
    } catch {
      socket.close();
      return;
    }
    for (let round = 0; round < rounds.count; round++) {
      socket.send(probe(id), port, host);
      await wait(rounds.ms);
    }
    socket.close();
  };
  await Promise.all((only ? [host] : own.map(({ address }) => address)).map(search));
  return [...found.values()].sort((a, b) => a.name.localeCompare(b.name));
}
