import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { messageOf, Refusal } from '../../contract/refusal.ts';
import { listen } from '../../protocol/mbms/multicast.ts';
import type { RadioLink } from '../../protocol/rtp/radio-link.ts';

export type Band = 'signalling' | 'media';

/** Where every device in range hears every datagram. It stands in for a radio's direct mode. */
export interface MulticastTransport extends Pick<EventEmitter<{ datagram: [Buffer] }>, 'on'> {
  send(band: Band, datagram: Buffer): void;
  close(): void;
}

/** The address to multicast from. A device whose server is on loopback uses loopback too. */
function interfaceFor(serverHost: string): string {
  const outward = Object.values(networkInterfaces())
    .flat()
    .find((each) => each?.family === 'IPv4' && !each.internal);
  const chosen =
    process.env.VANTAGE_OFF_NETWORK_ADDRESS ||
    (/^(127\.|::1$|localhost$)/.test(serverHost) ? '127.0.0.1' : outward?.address);
  if (!chosen) throw new Refusal('unavailable', 'This machine has no IPv4 network on which to reach others.');
  return chosen;
}

/** Media has a port of its own, so that a device with no display is spared it. */
export async function openMulticast(
  { address, port }: { address: string; port: number },
  serverHost: string,
  receives: boolean,
  radio: RadioLink,
): Promise<MulticastTransport> {
  const local = interfaceFor(serverHost);
  const ports = { signalling: port, media: port + 1 };
  const socket = createSocket('udp4');
  try {
    await once(socket.bind(0, local), 'listening');
    socket.setMulticastInterface(local);
    socket.setMulticastTTL(1);
  } catch (error) {
    socket.close();
    throw new Refusal('unavailable', `Multicast cannot be sent from ${local}: ${messageOf(error)}.`);
  }
  // A failed send is packet loss.
  socket.on('error', () => undefined);
  const events = new EventEmitter<{ datagram: [Buffer] }>();
  const hear = (datagram: Buffer): void => {
    if (!radio.loses('down', datagram)) events.emit('datagram', datagram);
  };
  const stops = (receives ? Object.values(ports) : [port]).map((each) => listen(address, each, local, hear));
  return Object.assign(events, {
    send(band: Band, datagram: Buffer) {
      if (stops.length > 0 && !radio.loses('up', datagram)) socket.send(datagram, ports[band], address);
    },
    close() {
      for (const stop of stops.splice(0)) stop();
      setImmediate(() => socket.close());
    },
  });
}
