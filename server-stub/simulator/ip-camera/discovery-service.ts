import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { envelope, namespaces, readEnvelope, tag } from '../../../shared/protocol/onvif/envelope.ts';
import { element, textOf } from '../../../shared/protocol/sip/xml.ts';

export interface Announced {
  id: string;
  name: string;
  addresses: string[];
}

export function probeMatch(probe: string, { id, name, addresses }: Announced): string {
  const xmlns = namespaces.discoveryAddressing;
  const scopes = [`name/${encodeURIComponent(name)}`, 'hardware/Simulated'].map(
    (scope) => `onvif://www.onvif.org/${scope}`,
  );
  const match = tag(
    'ProbeMatch',
    element('EndpointReference', { xmlns }, tag('Address', id)),
    tag('Scopes', scopes.join(' ')),
    tag('XAddrs', addresses.join(' ')),
  );
  const header = element('RelatesTo', { xmlns }, textOf(readEnvelope(probe), 'MessageID'));
  return envelope([header], element('ProbeMatches', { xmlns: namespaces.discovery }, match));
}

/** Answers WS-Discovery probes on a loopback port. It joins no multicast group. */
export async function answerProbes(cameras: Announced[], ownPort = 0): Promise<Socket> {
  const socket = createSocket('udp4').on('message', (probe, { address, port }) => {
    try {
      for (const camera of cameras) socket.send(probeMatch(probe.toString(), camera), port, address);
    } catch {
      // It was not a probe.
    }
  });
  await once(socket.bind(ownPort, '127.0.0.1'), 'listening');
  return socket;
}
