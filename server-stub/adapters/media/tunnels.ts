import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server, type Socket as Stream } from 'node:net';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { listen } from '../../../shared/host/listen.ts';
import { isRtcp } from '../../../shared/protocol/rtp/rtp.ts';
import { carryOverTcp, udpSocket } from '../../../shared/protocol/tunnel/carrier.ts';
import { echoOf, isProbe, tunnelIdOf, type Lane, type TunnelKeys } from '../../../shared/protocol/tunnel/packets.ts';
import { Tunnel } from '../../../shared/protocol/tunnel/tunnel.ts';
import { systemClock } from '../../../shared/time/clock.ts';
import type { Config } from '../files/config.ts';

const maxConnections = 20_000;
/** A TCP connection that has brought nothing authentic for so long is closed. Calls send something every 5 s. */
const idleMs = 15_000;
/** A device may leave one call and join the next through the same tunnel. */
const lingerMs = 15_000;
const maxPortTries = 50;

/** One device's ports in one call. */
export interface Admission {
  keys: TunnelKeys;
  /** Stands for the sign-in. No other may use the same tunnel. */
  owner: string;
  address: string;
  ports: { port: number; lane: Lane }[];
}

type Send = (datagram: Buffer) => void;

interface ServerEnd {
  owner: string;
  tunnel: Tunnel;
  /** To where its newest packet came from, so a change of port or address loses nothing. */
  reply?: Send;
  /** By the server's port. */
  flows: Map<number, Send>;
  expiry?: NodeJS.Timeout;
}

/** The server's ends of devices' tunnels. To a media worker or a control port, each looks like a device next door. */
export class Tunnels {
  private readonly ends = new Map<string, ServerEnd>();
  private readonly admissions = new Map<string, () => void>();
  private readonly streams = new Set<Stream>();
  private listeners?: [Socket, Server];

  constructor(private readonly config: Config) {}

  /** On UDP and TCP alike. Returns the port: `wanted`, or with 0 the first of `mediaPorts` that is free. */
  async listen(wanted: number): Promise<number> {
    const { min, max } = this.config.mediaPorts;
    const last = wanted || Math.min(max, min + maxPortTries);
    for (let port = wanted || min; ; port++) {
      try {
        await this.listenOn(port);
        return port;
      } catch (error) {
        if (port === last) throw error;
      }
    }
  }

  find(id: string): Tunnel | undefined {
    return this.ends.get(id)?.tunnel;
  }

  admit(key: string, { keys, owner, address, ports }: Admission): void {
    const id = keys.id.toString('hex');
    const end = this.ends.get(id) ?? this.open(id, keys, owner);
    if (end.owner !== owner) throw new Refusal('forbidden', 'That tunnel is another device’s.');
    clearTimeout(end.expiry);
    const sockets = ports.map(({ port, lane }) => {
      const socket = udpSocket(address);
      socket.bind(0, address).on('message', (datagram, from) => {
        if (from.port === port) end.tunnel.send(isRtcp(datagram) ? 'urgent' : lane, port, datagram);
      });
      end.flows.set(port, (datagram) => socket.send(datagram, port, address));
      return socket;
    });
    this.admissions.set(key, () => {
      for (const socket of sockets) socket.close();
      for (const { port } of ports) end.flows.delete(port);
      if (end.flows.size === 0) end.expiry = setTimeout(() => this.end(id), lingerMs);
    });
  }

  release(key: string): void {
    this.admissions.get(key)?.();
    this.admissions.delete(key);
  }

  close(): void {
    for (const key of this.admissions.keys()) this.release(key);
    for (const id of this.ends.keys()) this.end(id);
    for (const stream of this.streams) stream.destroy();
    for (const listener of this.listeners ?? []) listener.close();
    this.listeners = undefined;
  }

  private async listenOn(port: number): Promise<void> {
    const { host } = this.config;
    const udp = udpSocket(host);
    const tcp = createServer((stream) => this.serveStream(stream));
    tcp.maxConnections = maxConnections;
    try {
      await listen(tcp, host, port, 'tunnels (tunnelPort)');
      await once(udp.bind(port, host), 'listening');
    } catch (error) {
      udp.close();
      tcp.close();
      throw error;
    }
    udp.on('message', (datagram, from) => {
      if (from.port > 0) this.receive(datagram, (reply) => udp.send(reply, from.port, from.address));
    });
    this.listeners = [udp, tcp];
  }

  private serveStream(stream: Stream): void {
    const idle = setTimeout(() => stream.destroy(), idleMs);
    const reply: Send = carryOverTcp(stream, (datagram) => {
      const isAuthentic = this.receive(datagram, reply);
      if (isAuthentic) idle.refresh();
    });
    this.streams.add(stream);
    stream.once('close', () => {
      clearTimeout(idle);
      this.streams.delete(stream);
    });
  }

  /** Returns whether it is the newest authentic packet of a tunnel. */
  private receive(datagram: Buffer, reply: Send): boolean {
    // The echo has another type, so two servers cannot be set to echo each other for ever.
    if (isProbe(datagram)) reply(echoOf(datagram));
    const end = this.ends.get(tunnelIdOf(datagram));
    const isNewest = end?.tunnel.receive(datagram) ?? false;
    if (end && isNewest) end.reply = reply;
    return isNewest;
  }

  private open(id: string, keys: TunnelKeys, owner: string): ServerEnd {
    const tunnel = new Tunnel({
      keys,
      side: 'server',
      clock: systemClock,
      transmit: (datagram) => end.reply?.(datagram),
    });
    const end: ServerEnd = { owner, tunnel, flows: new Map() };
    tunnel.on('datagram', (port, datagram) => end.flows.get(port)?.(datagram));
    this.ends.set(id, end);
    return end;
  }

  private end(id: string): void {
    const end = this.ends.get(id);
    clearTimeout(end?.expiry);
    end?.tunnel.close();
    this.ends.delete(id);
  }
}
