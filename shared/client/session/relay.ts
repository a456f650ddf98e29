import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { types } from 'mediasoup';
import type { IceServer } from '../../contract/bridge.ts';
import { Refusal } from '../../contract/refusal.ts';
import { mediaKinds, type MediaKind } from '../../protocol/rtp/codecs.ts';
import { producerOptions, type MediaRouter } from '../../protocol/rtp/router.ts';
import type { Offer } from '../core/offer.ts';

/** One received stream, ready for pages to play. It emits `playing` when a page can show its next key frame. */
export class Feed extends EventEmitter<{ playing: []; closed: [] }> {
  readonly id = randomUUID();
  readonly producers: types.Producer[] = [];
  private readonly transports: types.DirectTransport[] = [];
  private readonly hearers = new Set<types.Consumer>();

  constructor(readonly offer: Offer) {
    super();
  }

  /** Each track has a transport of its own, so that its feedback goes back out on the right port. */
  async addTrack(router: types.Router, kind: MediaKind, ssrc: number): Promise<void> {
    const { offer } = this;
    const transport = await router.createDirectTransport();
    this.transports.push(transport);
    const producer = await transport.produce(producerOptions(kind === 'audio' ? 'opus' : offer.codec, ssrc, this.id));
    this.producers.push(producer);
    const onRtp = (of: MediaKind, packet: Buffer): void => {
      if (of !== kind) return;
      if (kind === 'video' || this.hearers.size > 0) producer.send(packet);
    };
    const onRtcp = (of: MediaKind, packet: Buffer): void => {
      if (of === kind) transport.sendRtcp(packet);
    };
    offer.on('rtp', onRtp).on('rtcp', onRtcp);
    transport.on('rtcp', (packet) => offer.feedBack(kind, packet));
    transport.observer.once('close', () => offer.off('rtp', onRtp).off('rtcp', onRtcp));
  }

  /** Sound is more than half of all packets, and most tiles are muted. It enters the relay only while someone hears it. */
  soundFor(consumer: types.Consumer): void {
    const leave = (): void => {
      this.hearers.delete(consumer);
    };
    consumer.observer
      .on('resume', () => this.hearers.add(consumer))
      .on('pause', leave)
      .on('close', leave);
  }

  close(): void {
    for (const transport of this.transports) transport.close();
    this.emit('closed');
    this.removeAllListeners('playing');
  }
}

/** Hands decrypted streams to pages over WebRTC, so that a page holds no key and speaks no SIP. */
export class Relay {
  private readonly feeds = new Map<string, Feed>();

  /** `address` is where pages reach it. */
  constructor(
    readonly media: MediaRouter,
    readonly address: Pick<types.TransportListenInfo, 'ip' | 'announcedAddress' | 'portRange'>,
    readonly iceServers: () => IceServer[] = () => [],
  ) {}

  async open(offer: Offer): Promise<Feed> {
    const router = await this.media.get();
    const feed = new Feed(offer);
    this.feeds.set(feed.id, feed);
    feed.once('closed', () => this.feeds.delete(feed.id));
    try {
      for (const kind of mediaKinds) {
        const ssrc = offer.ssrc[kind];
        if (ssrc !== undefined) await feed.addTrack(router, kind, ssrc);
      }
    } catch (error) {
      feed.close();
      throw error;
    }
    return feed;
  }

  feed(id: string): Feed {
    const feed = this.feeds.get(id);
    if (!feed) throw new Refusal('not-found', 'That stream has ended.');
    return feed;
  }
}
