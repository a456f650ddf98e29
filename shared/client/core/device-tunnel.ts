import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { RadioLink } from '../../protocol/rtp/radio-link.ts';
import { isRtcp } from '../../protocol/rtp/rtp.ts';
import type { SecureSocket } from '../../protocol/rtp/secure-socket.ts';
import { idBytes, keyBytes, type Lane } from '../../protocol/tunnel/packets.ts';
import { Tunnel } from '../../protocol/tunnel/tunnel.ts';
import { systemClock } from '../../time/clock.ts';
import { chooseCarrier, openCarrier, type Carrier, type Protocol } from './carriers.ts';
import type { ServerAddress } from './pinned-tls.ts';

/** Longer than the SIP link takes to notice an outage, so this means that the tunnel alone has failed. */
const deadAfterMs = 7000;
/** A call that ends after such a silence has most likely ended for that reason. */
const suspectAfterMs = 3000;
/** For the end of a call to get through. */
const lingerMs = 500;

/** The client's end of a tunnel. It lasts while any call holds it. */
export class DeviceTunnel extends EventEmitter<{ failed: [] }> {
  readonly keys = { id: randomBytes(idBytes), key: randomBytes(keyBytes) };
  readonly end: Tunnel;
  /** No new call is to use it. */
  retired = false;
  private carrier: Carrier;
  private readonly sockets = new Map<number, SecureSocket>();
  private holders = 0;
  private readonly watch = setInterval(() => {
    if (this.end.silenceMs > deadAfterMs) this.emit('failed');
  }, 500).unref();

  constructor(
    private readonly protocol: Protocol,
    private readonly server: ServerAddress,
    private readonly radio: RadioLink,
  ) {
    super();
    // Each call listens.
    this.setMaxListeners(0);
    const transmit = (datagram: Buffer): void => {
      if (!radio.loses('up', datagram)) this.carrier.send(datagram);
    };
    this.end = new Tunnel({ keys: this.keys, side: 'client', clock: systemClock, transmit });
    this.end.on('datagram', (port, datagram) => this.sockets.get(port)?.takeIn(datagram));
    this.carrier = this.open();
  }

  /** After a change of address. The server answers wherever the newest packet came from, so it is sent one at once. */
  move(): void {
    this.carrier.close();
    this.carrier = this.open();
    for (const socket of this.sockets.values()) socket.keepAlive();
  }

  hold(): this {
    this.holders += 1;
    return this;
  }

  /** All between `socket` and this port of the server goes through the tunnel. RTCP is always urgent. */
  carry(socket: SecureSocket, port: number, lane: Lane): void {
    this.sockets.set(port, socket);
    socket.detour = (datagram) => this.end.send(isRtcp(datagram) ? 'urgent' : lane, port, datagram);
  }

  release(sockets: SecureSocket[]): void {
    for (const [port, socket] of this.sockets) if (sockets.includes(socket)) this.sockets.delete(port);
    this.holders -= 1;
    if (this.holders > 0) return;
    this.retired = true;
    clearInterval(this.watch);
    if (this.end.silenceMs > suspectAfterMs) this.emit('failed');
    setTimeout(() => {
      this.end.close();
      this.carrier.close();
    }, lingerMs).unref();
  }

  private open(): Carrier {
    return openCarrier(this.protocol, this.server, (datagram) => {
      if (!this.radio.loses('down', datagram)) this.end.receive(datagram);
    });
  }
}

type Choice = Awaited<ReturnType<typeof chooseCarrier>>;

/** Whether one link's calls go through a tunnel. It finds that out at once, so that no call has to wait for it. */
export class MediaPath extends EventEmitter<{ tunnelled: [] }> {
  private protocol: Promise<Choice>;
  private isAsking = false;
  private tunnel?: DeviceTunnel;

  /** `server` is absent if it offers no tunnels. */
  constructor(
    private readonly server: ServerAddress | undefined,
    private readonly radio: RadioLink,
    private readonly chosen?: Protocol,
  ) {
    super();
    this.protocol = this.choose();
  }

  move(): void {
    if (!this.tunnel?.retired) this.tunnel?.move();
  }

  /** The caller releases it. */
  async hold(): Promise<DeviceTunnel | undefined> {
    const protocol = await this.protocol;
    if (!protocol && !this.isAsking) void this.askAgain();
    if (!protocol || protocol === 'direct' || !this.server) return undefined;
    if (!this.tunnel || this.tunnel.retired) {
      this.tunnel = new DeviceTunnel(protocol, this.server, this.radio).once('failed', () => {
        this.protocol = this.choose();
      });
    }
    return this.tunnel.hold();
  }

  /** No call waits for this. */
  private async askAgain(): Promise<void> {
    this.isAsking = true;
    this.protocol = Promise.resolve(await this.choose());
    this.isAsking = false;
  }

  private async choose(): Promise<Choice> {
    if (!this.server) return 'direct';
    const choice = await (this.chosen ?? chooseCarrier(this.server));
    if (choice && choice !== 'direct') this.emit('tunnelled');
    return choice;
  }
}
