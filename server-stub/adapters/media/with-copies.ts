import { randomUUID } from 'node:crypto';
import type { types } from 'mediasoup';
import { baseCodecs, mediaKinds, type MediaKind, type PerKind } from '../../../shared/protocol/rtp/codecs.ts';
import { producerOptions } from '../../../shared/protocol/rtp/router.ts';
import { randomSsrc } from '../../../shared/protocol/rtp/rtp.ts';
import type { PortRange } from '../../../shared/protocol/rtp/secure-socket.ts';
import { within, withoutWaiting } from '../processes/calls.ts';
import type { Part } from '../processes/part.ts';
import type { Copies } from './copies.ts';
import { loopbackTransport, tap } from './loopback-transport.ts';
import { switchAll, type Branch, type Uplink } from './uplink.ts';

/** The whole call waits meanwhile. */
const patienceMs = 1000;

interface Parts {
  gateway: Part<{ copies: Copies }>;
  portRange: PortRange;
  /** Its sender cannot be asked for a key frame, and may send one only every ten seconds. */
  fixedKeyFrames: boolean;
}

/** The controller's side of one stream's copies in the gateway. */
class StreamCopies {
  private key = '';
  private tapped?: Promise<types.Consumer[]>;
  private readonly wanted = new Map<string, PerKind<boolean>>();
  private transport?: types.Transport;
  private answers = true;

  constructor(
    private readonly uplink: Pick<Uplink, 'router' | 'producers' | 'branchTo'>,
    private readonly parts: Parts,
  ) {}

  /** Begins to send the stream to the gateway. Returns whether that answers. */
  async open(): Promise<boolean> {
    this.tapped ??= this.tap();
    await this.tapped.catch(() => {
      this.answers = false;
    });
    return this.answers;
  }

  async branchTo(router: types.Router, tunnel?: string): Promise<Branch> {
    const isNeeded = tunnel !== undefined || this.parts.fixedKeyFrames;
    if (!isNeeded || !(await this.open())) return this.uplink.branchTo(router);
    return this.ownCopy(router, tunnel).catch(() => {
      this.answers = false;
      return this.uplink.branchTo(router);
    });
  }

  private async tap(): Promise<types.Consumer[]> {
    const { gateway, portRange, fixedKeyFrames } = this.parts;
    const { copies } = gateway.api;
    this.key = randomUUID();
    const { key } = this;
    const release = (): void => withoutWaiting(copies.release(key));
    const listen = (port: number): Promise<number> => within(patienceMs, copies.open(key, port, fixedKeyFrames));
    gateway.once('restarted', this.onRestart);
    this.uplink.producers[0]?.observer.once('close', () => gateway.off('restarted', this.onRestart));
    try {
      const { transport, consumers } = await tap(this.uplink, portRange, listen);
      const video = consumers.find(({ kind }) => kind === 'video');
      this.transport = transport;
      transport.observer.once('close', release);
      video?.observer.once('close', () => transport.close());
      if (!video || video.closed) transport.close();
      this.feed(consumers);
      return consumers;
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Viewers with tunnels join again, and the first of them brings a new tap. */
  private readonly onRestart = (): void => {
    this.transport?.close();
    this.tapped = undefined;
    this.answers = true;
  };

  /** The gateway is sent only what somebody takes, or may have to catch up on. */
  private feed(consumers: types.Consumer[]): void {
    for (const consumer of consumers) {
      const { kind } = consumer;
      const isKept = kind === 'video' && this.parts.fixedKeyFrames;
      void switchAll([consumer], isKept || [...this.wanted.values()].some((kinds) => kinds[kind]));
    }
  }

  /** Sound is copied only for a tunnel, which may lack the room for it. */
  private async ownCopy(router: types.Router, tunnel?: string): Promise<Branch> {
    const { gateway, portRange } = this.parts;
    const { copies } = gateway.api;
    const consumers = (await this.tapped) ?? [];
    const viewer = randomUUID();
    const ssrc = { audio: randomSsrc(), video: randomSsrc() };
    const { cname = '' } = this.uplink.producers[0]?.rtpParameters.rtcp ?? {};
    const isCopied = (kind: MediaKind): boolean =>
      consumers.some((each) => each.kind === kind) && (kind === 'video' || Boolean(tunnel));
    const listen = (workerPort: number): Promise<number> =>
      within(patienceMs, copies.addViewer(viewer, { stream: this.key, workerPort, ssrc, tunnel }));
    let transport: types.Transport | undefined;
    const close = (): void => {
      transport?.close();
      withoutWaiting(copies.release(viewer));
      this.wanted.delete(viewer);
      this.feed(consumers);
    };
    const setFlowing = ({ audio, video }: PerKind<boolean>): void => {
      const flowing = { audio: audio && isCopied('audio'), video };
      if (transport?.closed) return;
      this.wanted.set(viewer, flowing);
      withoutWaiting(copies.setFlowing(viewer, flowing));
      this.feed(consumers);
    };
    try {
      const producers = isCopied('audio') ? [] : (await this.uplink.branchTo(router, { only: 'audio' })).producers;
      transport = await loopbackTransport(router, portRange, listen);
      for (const kind of mediaKinds.filter(isCopied))
        producers.push(await transport.produce(producerOptions(baseCodecs[kind], ssrc[kind], cname)));
      return {
        producers,
        setFlowing,
        setImportance: (importance) => withoutWaiting(copies.setImportance(viewer, importance)),
        close,
      };
    } catch (error) {
      close();
      throw error;
    }
  }
}

/**
 * Gives a viewer a copy of their own from the gateway, where they have to catch up or their link may lack room. Nobody
 * else sees what is done to that copy. If the gateway does not answer, viewers get the stream as it is.
 */
export async function withCopies(uplink: Uplink, parts: Parts): Promise<Uplink> {
  if (uplink.codec !== 'H264') return uplink;
  const copies = new StreamCopies({ ...uplink }, parts);
  if (parts.fixedKeyFrames) await copies.open();
  const branchTo: Uplink['branchTo'] = (router, { tunnel } = {}) => copies.branchTo(router, tunnel);
  return Object.assign(uplink, { branchTo });
}
