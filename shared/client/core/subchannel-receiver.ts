import type { BearerAccess, BearerReport } from '../../contract/broadcast.ts';
import type { Deliver } from '../../protocol/fec/framework.ts';
import { decoderFor } from '../../protocol/fec/schemes.ts';
import type { BearerLine } from '../../protocol/mbms/bearer-sdp.ts';
import type { Subchannel } from '../../protocol/mbms/subchannel.ts';
import { mediaKinds, type MediaKind } from '../../protocol/rtp/codecs.ts';
import { LossMeter } from '../../protocol/rtp/loss-meter.ts';
import { rtcpType, splitRtcp } from '../../protocol/rtp/rtcp.ts';
import { SrtpContext } from '../../protocol/rtp/srtp.ts';
import type { Offer } from './offer.ts';

/** A picture that has been away for longer is asked for by unicast. */
const silenceMs = 700;

export type Listen = (address: string, port: number, hear: (datagram: Buffer) => void) => () => void;

interface Tuned {
  offer: Offer;
  inlet: Offer['inlet'];
  meter: LossMeter;
  wantsKeyFrame: boolean;
}

/** One group's streams on a bearer: repairs them, decrypts them and hands each to its offer. */
export class SubchannelReceiver {
  private readonly stops: (() => void)[] = [];
  private readonly latencyMs?: number;
  /** The one before the newest is kept, for packets that were on their way when it changed. */
  private keys: { key: string; context: SrtpContext }[] = [];
  private tracks = new Map<number, [Tuned, MediaKind]>();

  constructor(
    readonly tmgi: string,
    readonly subchannel: Subchannel,
    lines: BearerLine[],
    listen: Listen,
  ) {
    const { address, control, repair } = subchannel;
    const fec = repair && lines[repair.line - 1]?.fec;
    const decoder = fec && decoderFor(fec, this.deliver);
    this.latencyMs = fec?.latencyMs;
    for (const kind of mediaKinds) {
      const flow = subchannel[kind];
      const line = flow && lines[flow.line - 1];
      if (!flow || line?.kind !== kind) continue;
      const { flowId } = line;
      const hear = (datagram: Buffer): unknown =>
        decoder && flowId !== undefined ? decoder.source(flowId, datagram) : this.deliver(0, datagram, false);
      this.stops.push(listen(address, flow.port, hear));
    }
    if (repair && decoder) this.stops.push(listen(address, repair.port, (datagram) => decoder.repair(datagram)));
    if (control) this.stops.push(listen(address, control.port, (datagram) => this.hearReports(datagram)));
  }

  admit({ key, streams, others }: BearerAccess, offers: Map<string, Offer>): void {
    if (key && this.keys[0]?.key !== key)
      this.keys = [{ key, context: new SrtpContext(Buffer.from(key, 'base64')) }, ...this.keys.slice(0, 1)];
    for (const { ssrc, index } of others) this.keys[0]?.context.expect(ssrc, index);
    const before = this.tracks;
    this.detach();
    for (const stream of streams) {
      const offer = offers.get(stream.source);
      if (!offer) continue;
      const tuned = before.get(stream.video.ssrc)?.[0] ?? {
        offer,
        inlet: offer.inlet,
        meter: new LossMeter(),
        wantsKeyFrame: false,
      };
      this.attach(tuned);
      for (const kind of mediaKinds) {
        const track = stream[kind];
        if (!track) continue;
        this.keys[0]?.context.expect(track.ssrc, track.index);
        this.tracks.set(track.ssrc, [tuned, kind]);
      }
    }
  }

  report(): BearerReport['streams'] {
    return [...this.tracks.values()].flatMap(([tuned, kind]) => {
      if (kind !== 'video') return [];
      const { offer, meter, wantsKeyFrame } = tuned;
      tuned.wantsKeyFrame = false;
      this.attach(tuned);
      const heard = offer.inlet.silenceOn('bearer') < silenceMs;
      const loss = heard ? meter.read(performance.now(), this.latencyMs ?? 0) : undefined;
      return { source: offer.key, loss, unicast: offer.inlet.silenceOn('unicast') < silenceMs, wantsKeyFrame };
    });
  }

  close(): void {
    for (const stop of this.stops) stop();
    this.detach();
  }

  /** A change of codec gives the offer a new inlet, and news of that can come after the key. */
  private attach(tuned: Tuned): void {
    tuned.inlet = tuned.offer.inlet;
    tuned.inlet.bearer = {
      tmgi: this.tmgi,
      latencyMs: this.latencyMs,
      askForKeyFrame: () => {
        tuned.wantsKeyFrame = true;
      },
    };
  }

  private detach(): void {
    for (const [{ inlet }] of this.tracks.values()) inlet.bearer = undefined;
    this.tracks = new Map();
  }

  /** A repaired packet has to pass SRTP's check like any other, so forged repair cannot become media. */
  private readonly deliver: Deliver = (_, datagram, recovered) => {
    const packet = this.keys[0]?.context.unprotectRtp(datagram) ?? this.keys[1]?.context.unprotectRtp(datagram);
    const [tuned, kind] = (packet && this.tracks.get(packet.readUInt32BE(8))) ?? [];
    if (packet && tuned && kind) {
      if (kind === 'video') tuned.meter.add(packet.readUInt16BE(2), performance.now(), recovered);
      tuned.inlet.take('bearer', kind, packet, recovered);
    }
    return packet !== undefined;
  };

  /** Sender reports keep sound and picture in step. */
  private hearReports(datagram: Buffer): void {
    for (const packet of splitRtcp(this.keys[0]?.context.unprotectRtcp(datagram) ?? Buffer.alloc(0))) {
      const [tuned, kind] = (packet[1] === rtcpType.senderReport && this.tracks.get(packet.readUInt32BE(4))) || [];
      const ssrc = kind && tuned?.offer.ssrc[kind];
      if (!kind || ssrc === undefined) continue;
      packet.writeUInt32BE(ssrc, 4);
      tuned?.offer.emit('rtcp', kind, packet);
    }
  }
}
