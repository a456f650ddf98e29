import type { types } from 'mediasoup-client';
import type { Arrival } from '../../shared/contract/broadcast.ts';
import { ask } from '../state/core.ts';

const ntpEpochMs = 2_208_988_800_000;

export interface Statistics {
  codec: string;
  width: number;
  height: number;
  fps: number;
  kbps: number;
  arrival: Arrival;
  jitterMs: number;
  /** From the sender's capture time to decoding. It is only as right as the two machines' clocks. */
  delayMs?: number;
  hasSound: boolean;
}

type Inbound = RTCInboundRtpStreamStats;

function delayOf(receiver: RTCRtpReceiver | undefined): number | undefined {
  const [source] = (receiver?.getSynchronizationSources() ?? []) as { timestamp: number; captureTimestamp?: number }[];
  if (source?.captureTimestamp === undefined) return undefined;
  // Browsers differ on whether the capture time counts from 1900 or 1970.
  const captured =
    source.captureTimestamp - (source.captureTimestamp > source.timestamp + ntpEpochMs / 2 ? ntpEpochMs : 0);
  const delay = source.timestamp - captured;
  // Anything else says more about a wrong clock than about the stream.
  return delay > -20 && delay < 60_000 ? Math.max(0, delay) : undefined;
}

/** A repaired packet comes late by design, and a browser that did not expect that would skip its frame. */
function leaveTimeForRepair(consumers: types.Consumer[], arrival: Arrival): void {
  const latencyMs = arrival.latencyMs ?? arrival.waitMs;
  // Older versions of Chromium know only the second name.
  const delay = { jitterBufferTarget: latencyMs ?? null, playoutDelayHint: latencyMs ? latencyMs / 1000 : null };
  for (const { rtpReceiver } of consumers) Object.assign(rtpReceiver ?? {}, delay);
}

/** Each call of the result reports on the time since the call before. */
export function statisticsOf(feed: string, consumers: types.Consumer[]): () => Promise<Statistics | undefined> {
  const video = consumers.find(({ kind }) => kind === 'video');
  let previous: Inbound | undefined;
  return async () => {
    if (!video || video.closed) return undefined;
    const arrival = await ask('getArrival', { feed });
    leaveTimeForRepair(consumers, arrival);
    let current: Inbound | undefined;
    (await video.getStats()).forEach((entry: Inbound) => {
      if (entry.type === 'inbound-rtp') current = entry;
    });
    const before = previous;
    const now = current as Inbound | undefined;
    previous = now;
    if (!before || !now?.frameWidth) return undefined;
    const gain = (name: 'framesDecoded' | 'bytesReceived'): number =>
      Math.max(0, (now[name] ?? 0) - (before[name] ?? 0));
    const elapsedMs = Math.max(1, now.timestamp - before.timestamp);
    return {
      codec: video.rtpParameters.codecs[0]?.mimeType.replace('video/', '').replace('H264', 'H.264') ?? '',
      width: now.frameWidth,
      height: now.frameHeight ?? 0,
      fps: (gain('framesDecoded') * 1000) / elapsedMs,
      kbps: (gain('bytesReceived') * 8) / elapsedMs,
      arrival,
      jitterMs: (now.jitter ?? 0) * 1000,
      delayMs: delayOf(video.rtpReceiver),
      hasSound: Boolean(arrival.sound),
    };
  };
}
