import { EventEmitter } from 'node:events';
import { createWorker, type types } from 'mediasoup';
import { messageOf, Refusal } from '../../contract/refusal.ts';
import { requireTool } from '../../host/tools.ts';
import { captureTimeExtension, clockRates, payloadTypes, type Codec, type MediaKind } from './codecs.ts';

/** mediasoup matches H.264 by profile and never reads the level, so this also carries 1080p. */
const h264Parameters = { 'packetization-mode': 1, 'profile-level-id': '42e01f', 'level-asymmetry-allowed': 1 };

const videoFeedback = [{ type: 'nack' }, { type: 'nack', parameter: 'pli' }];

function codecParameters(codec: Codec, payloadType: number): types.RtpCodecParameters {
  if (codec === 'opus') return { mimeType: 'audio/opus', clockRate: clockRates.audio, payloadType, channels: 2 };
  const parameters = codec === 'H264' ? h264Parameters : {};
  return {
    mimeType: `video/${codec}`,
    clockRate: clockRates.video,
    payloadType,
    parameters,
    rtcpFeedback: videoFeedback,
  };
}

const kindOf = (codec: Codec): MediaKind => (codec === 'opus' ? 'audio' : 'video');

const mediaCodecs = (Object.keys(payloadTypes) as Codec[]).map((codec) => {
  const { payloadType, ...rest } = codecParameters(codec, payloadTypes[codec]);
  return { kind: kindOf(codec), preferredPayloadType: payloadType, ...rest };
});

/** What an MCVideo party can take: our SDP, in mediasoup's terms. Lost packets are resent without RTX. */
export const partyCapabilities: types.RtpCapabilities = {
  codecs: mediaCodecs,
  headerExtensions: [{ kind: 'video', uri: captureTimeExtension.uri, preferredId: captureTimeExtension.id }],
};

/** For a consumer on this machine. Nothing is lost on the way, so the worker need keep no copies to send again. */
export const tapCapabilities: types.RtpCapabilities = {
  ...partyCapabilities,
  codecs: mediaCodecs.map((codec) => ({ ...codec, rtcpFeedback: [] })),
};

/** `cname` is shared by a stream's sound and picture, so that a browser keeps them in step. */
export function producerOptions(
  codec: Codec,
  ssrc: number,
  cname: string,
  payloadType = payloadTypes[codec],
): types.ProducerOptions {
  const kind = kindOf(codec);
  const headerExtensions = kind === 'video' ? [captureTimeExtension] : [];
  return {
    kind,
    rtpParameters: {
      codecs: [codecParameters(codec, payloadType)],
      encodings: [{ ssrc }],
      headerExtensions,
      rtcp: { cname },
    },
  };
}

/** A mediasoup worker with one router. When the worker dies, the next `get()` starts another. */
export class MediaRouter extends EventEmitter<{ died: [Error] }> {
  private running?: Promise<{ worker: types.Worker; router: types.Router }>;
  private closed = false;

  async get(): Promise<types.Router> {
    if (this.closed) throw new Refusal('unavailable', 'Media is shutting down.');
    this.running ??= this.start().catch((error: unknown) => {
      this.running = undefined;
      throw new Refusal('unavailable', `The media worker could not start: ${messageOf(error)}`);
    });
    return (await this.running).router;
  }

  async close(): Promise<void> {
    this.closed = true;
    const worker = (await this.running?.catch(() => undefined))?.worker;
    if (!worker || worker.closed) return;
    const exited = new Promise<void>((resolve) => worker.once('subprocessclose', resolve));
    worker.close();
    await exited;
  }

  private async start(): Promise<{ worker: types.Worker; router: types.Router }> {
    const worker = await createWorker({ workerBin: requireTool('worker'), logLevel: 'error' });
    // mediasoup also closes a worker by itself, on SIGINT and SIGTERM.
    worker.observer.once('close', () => {
      if (!worker.died) this.running = undefined;
    });
    worker.once('died', (error) => {
      this.running = undefined;
      if (!this.closed) this.emit('died', error);
    });
    return { worker, router: await worker.createRouter({ mediaCodecs }) };
  }
}
