import { randomUUID } from 'node:crypto';
import type { PortRange } from '../../shared/protocol/rtp/secure-socket.ts';
import { tap } from '../adapters/media/loopback-transport.ts';
import type { types } from 'mediasoup';
import type { BearerReport } from '../../shared/contract/broadcast.ts';
import type { PerKind } from '../../shared/protocol/rtp/codecs.ts';
import { BearerStanding } from '../../shared/rules/broadcast.ts';
import type { Uplink } from '../adapters/media/uplink.ts';
import type { Receptions } from '../calls/reception/receptions.ts';
import type { Participant } from '../calls/transmission/participant.ts';
import type { Stream } from '../calls/transmission/stream.ts';
import type { SubchannelSender } from './subchannel-sender.ts';

/** Unicast starts at a key frame, and a camera's can be ten seconds apart. */
const handBackMs = 12_000;
/** A key frame costs everyone, so one bad receiver cannot have more than this. */
const keyFrameMs = 1000;

interface Receiver {
  standing: BearerStanding;
  unicast: boolean;
  hears?: boolean;
  leavingSince?: number;
}

/** The one copy of a stream that goes on a bearer, and the devices that take it from there. */
export class Carriage {
  readonly receivers = new Map<Participant, Receiver>();
  readonly ssrc: Partial<PerKind<number>> = {};
  /** Of media, since it was last read. */
  bytes = 0;
  private readonly uplink: Uplink;
  private readonly id = randomUUID();
  private transport?: types.Transport;
  private video?: types.Consumer;
  private keyFrameAt = -Infinity;

  constructor(
    readonly stream: Stream,
    private readonly receptions: Receptions,
    private readonly sender: SubchannelSender,
  ) {
    this.uplink = stream.uplink;
  }

  /** A change of codec replaces the uplink. */
  get isOver(): boolean {
    return this.uplink.closed;
  }

  get onBearer(): number {
    return [...this.receivers.keys()].filter((viewer) => this.receptions.isOnBearer(this.stream, viewer)).length;
  }

  async open(portRange: PortRange): Promise<void> {
    const { transport, consumers } = await tap(this.uplink, portRange, (port) => this.sender.carry(this.id, port));
    this.transport = transport;
    this.video = consumers.find(({ kind }) => kind === 'video');
    for (const { kind, rtpParameters } of consumers) this.ssrc[kind] = rtpParameters.encodings?.[0]?.ssrc;
  }

  /** Each path is made before the other is broken: whoever leaves keeps the bearer until unicast has reached them. */
  follow(audience: Participant[], now: number): void {
    const { stream, receptions, receivers } = this;
    const wanted = new Set(audience);
    const watching = new Set(receptions.viewersOf(stream, 'both'));
    for (const viewer of audience)
      if (!receivers.has(viewer)) receivers.set(viewer, { standing: new BearerStanding(), unicast: true });
    for (const [viewer, receiver] of receivers) {
      receiver.leavingSince = wanted.has(viewer) ? undefined : (receiver.leavingSince ?? now);
      const on = wanted.has(viewer) && this.belongsOnBearer(viewer, receiver, now);
      if (on) receiver.unicast = false;
      receptions.setOnBearer(stream, viewer, on);
      const handedBack = receiver.unicast || now - (receiver.leavingSince ?? now) > handBackMs;
      if (!watching.has(viewer) || (!wanted.has(viewer) && handedBack)) receivers.delete(viewer);
    }
  }

  hear(viewer: Participant, { loss, unicast, wantsKeyFrame }: BearerReport['streams'][number], maxLoss: number): void {
    const receiver = this.receivers.get(viewer);
    const now = performance.now();
    if (!receiver) return;
    receiver.unicast = unicast;
    receiver.hears = loss !== undefined;
    receiver.standing.report(loss, maxLoss, now);
    if (!this.belongsOnBearer(viewer, receiver, now)) this.receptions.setOnBearer(this.stream, viewer, false);
    if (!wantsKeyFrame || now - this.keyFrameAt < keyFrameMs) return;
    this.keyFrameAt = now;
    // A key frame request fails only once the stream has ended.
    this.video?.requestKeyFrame().catch(() => undefined);
  }

  close(): void {
    for (const viewer of this.receivers.keys()) this.receptions.setOnBearer(this.stream, viewer, false);
    this.transport?.close();
    this.sender.drop(this.id);
  }

  /** A damaged picture is better than none, where there is no room for unicast. */
  private belongsOnBearer(viewer: Participant, { standing, hears = false }: Receiver, now: number): boolean {
    const { receptions, stream } = this;
    return (
      standing.isOnBearer(now) ||
      (hears && receptions.isOnBearer(stream, viewer) && !receptions.hasRoomFor(stream, viewer))
    );
  }
}
