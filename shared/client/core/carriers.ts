import { connect, type Socket } from 'node:net';
import { setTimeout as wait } from 'node:timers/promises';
import { isLoopback } from '../../host/listen.ts';
import { carryOverTcp, udpSocket } from '../../protocol/tunnel/carrier.ts';
import { packetType } from '../../protocol/tunnel/packets.ts';
import type { ServerAddress } from './pinned-tls.ts';

export type Protocol = 'udp' | 'tcp';

/** What a tunnel's datagrams travel over. */
export interface Carrier {
  send(datagram: Buffer): void;
  close(): void;
}

const reconnectMs = 500;

/** It connects when it has something to send, and again if need be: the server closes a connection that is idle. */
function tcpCarrier(server: ServerAddress, receive: (datagram: Buffer) => void): Carrier {
  let open: { stream: Socket; send: Carrier['send']; at: number } | undefined;
  return {
    send(datagram) {
      const now = performance.now();
      if (!open || (!open.stream.writable && now - open.at > reconnectMs)) {
        const stream = connect(server);
        open = { stream, send: carryOverTcp(stream, receive), at: now };
      }
      open.send(datagram);
    },
    close: () => open?.stream.destroySoon(),
  };
}

export function openCarrier(
  protocol: Protocol,
  { host, port }: ServerAddress,
  receive: (datagram: Buffer) => void,
): Carrier {
  if (protocol === 'tcp') return tcpCarrier({ host, port }, receive);
  const socket = udpSocket(host).on('message', receive);
  return { send: (datagram) => socket.send(datagram, port, host), close: () => setImmediate(() => socket.close()) };
}

/** Under this round trip, the server is on the same wired network. */
const nearMs = 15;
const probes = { count: 20, everyMs: 60 };

/** The least of a few round trips. Nothing, if none is answered in about a second. */
async function roundTripMs(protocol: Protocol, server: ServerAddress): Promise<number | undefined> {
  const sentAt: number[] = [];
  const trips: number[] = [];
  const enough = new AbortController();
  const carrier = openCarrier(protocol, server, (echo) => {
    const at = echo[0] === packetType.echo ? sentAt[echo[1] ?? -1] : undefined;
    if (at !== undefined) trips.push(performance.now() - at);
    if (trips.length >= 3 || Math.min(...trips) < nearMs) enough.abort();
  });
  while (sentAt.length < probes.count && !enough.signal.aborted) {
    carrier.send(Buffer.of(packetType.probe, sentAt.length));
    sentAt.push(performance.now());
    await wait(probes.everyMs, undefined, { signal: enough.signal }).catch(() => undefined);
  }
  carrier.close();
  return trips.length > 0 ? Math.min(...trips) : undefined;
}

/** A tunnel by UDP to a server that is far, and by TCP where UDP is blocked. Nothing, if the server does not answer. */
export async function chooseCarrier(server: ServerAddress): Promise<Protocol | 'direct' | undefined> {
  if (isLoopback(server.host)) return 'direct';
  const byUdp = await roundTripMs('udp', server);
  if (byUdp !== undefined) return byUdp < nearMs ? 'direct' : 'udp';
  return (await roundTripMs('tcp', server)) === undefined ? undefined : 'tcp';
}
