import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import type { Channel } from '../../shared/contract/broadcast.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { RadioLink } from '../../shared/protocol/rtp/radio-link.ts';
import type { Config } from '../adapters/files/config.ts';
import type { BmSc, FecRequest } from './bm-sc.ts';
import { FecProcess } from './fec-process.ts';

/** MCC 001 and MNC 01, the test network, as TS 24.008 packs them. */
const network = '00F110';

/** The reference BM-SC: each bearer is an IP multicast group. */
export class MulticastBmSc implements BmSc {
  fault?: string;
  private readonly socket = createSocket('udp4').on('error', (error) => {
    this.fault = error.message;
  });
  private readonly bearers = new Map<string, { address: string; radio: RadioLink; usage: Map<number, number> }>();
  private readonly processes = new Map<number, { tmgi: string; process: FecProcess }>();
  private lastId = 0;
  private bound?: Promise<void>;
  private closed = false;

  constructor(
    private readonly config: Config,
    private readonly channel: Channel | null,
  ) {}

  async activate(): ReturnType<BmSc['activate']> {
    this.bound ??= this.bind();
    await this.bound;
    const tmgi = `${randomInt(2 ** 24)
      .toString(16)
      .padStart(6, '0')
      .toUpperCase()}${network}`;
    const address = `${this.config.multicast.prefix}.${randomInt(256)}.${randomInt(1, 255)}`;
    if (this.bearers.has(tmgi) || [...this.bearers.values()].some((bearer) => bearer.address === address))
      return this.activate();
    const radio = new RadioLink();
    radio.set(this.channel);
    this.bearers.set(tmgi, { address, radio, usage: new Map() });
    return { tmgi, address, areas: ['0001'] };
  }

  deactivate(tmgi: string): void {
    this.bearers.delete(tmgi);
    for (const [id, each] of this.processes) if (each.tmgi === tmgi) this.releaseFec(id);
  }

  async setupFec(tmgi: string, request: FecRequest): ReturnType<BmSc['setupFec']> {
    if (!this.bearers.has(tmgi)) throw new Refusal('not-found', `There is no bearer ${tmgi}.`);
    const process = new FecProcess(request, (port, datagram) => this.transmit(tmgi, port, datagram));
    this.lastId += 1;
    this.processes.set(this.lastId, { tmgi, process });
    return { id: this.lastId, format: process.format };
  }

  setCodeRate(id: number, codeRate: number): void {
    const { process } = this.processes.get(id) ?? {};
    if (process) process.encoder.codeRate = codeRate;
  }

  releaseFec(id: number): void {
    this.processes.get(id)?.process.close();
    this.processes.delete(id);
  }

  send(tmgi: string, port: number, datagram: Buffer): void {
    for (const each of this.processes.values()) if (each.tmgi === tmgi && each.process.take(port, datagram)) return;
    this.transmit(tmgi, port, datagram);
  }

  takeUsage(tmgi: string, ports: number[]): number {
    const { usage } = this.bearers.get(tmgi) ?? {};
    const bytes = ports.reduce((sum, port) => sum + (usage?.get(port) ?? 0), 0);
    for (const port of ports) usage?.delete(port);
    return bytes;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const tmgi of this.bearers.keys()) this.deactivate(tmgi);
    // Sends are asynchronous; the last ones leave first.
    setImmediate(() => this.socket.close());
  }

  private async bind(): Promise<void> {
    const { host, multicast } = this.config;
    // A server on loopback keeps its bearers there.
    const forIPv6Host = host === '::1' ? '127.0.0.1' : '0.0.0.0';
    const through = multicast.interface ?? (isIPv4(host) ? host : forIPv6Host);
    await once(this.socket.bind(0, through), 'listening');
    this.socket.setMulticastInterface(through);
    this.socket.setMulticastTTL(multicast.ttl);
  }

  private transmit(tmgi: string, port: number, datagram: Buffer): void {
    const bearer = this.bearers.get(tmgi);
    if (!bearer) return;
    bearer.usage.set(port, (bearer.usage.get(port) ?? 0) + datagram.length);
    if (!bearer.radio.loses('down', datagram)) this.socket.send(datagram, port, bearer.address, this.noteOutcome);
  }

  private readonly noteOutcome = (error: Error | null): void => {
    this.fault = error?.message;
  };
}
