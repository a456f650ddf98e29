import { parse } from 'sdp-transform';
import type { RtspMessage } from '../../../shared/protocol/rtsp/framing.ts';
import { onHost } from '../driver/address.ts';
import { CameraFault } from '../driver/fault.ts';

const staticCodecs: Record<number, string> = { 0: 'PCMU', 8: 'PCMA', 26: 'JPEG' };

export interface Track {
  /** In capitals, as SDP names it. */
  codec: string;
  rate: number;
  /** Where to set it up. */
  control: string;
  /** Its fmtp, by lower-case name. */
  parameters: Partial<Record<string, string>>;
}

export interface Description {
  control: string;
  video: Track & { codec: 'H264' | 'H265'; parameterSets: Buffer[] };
  audio?: Track;
}

/** Reads the reply to DESCRIBE. */
export function readDescription({ headers, body }: RtspMessage, asked: URL): Description {
  const base = (headers.get('content-base') ?? headers.get('content-location'))?.[0] ?? '';
  const absolute = (url: string): string | undefined =>
    /^rtsp:\/\//i.test(url) ? onHost(url, asked, asked.port) : undefined;
  const root = absolute(base) ?? asked.href;
  // Not RFC 3986: cameras expect a control to be appended, even after a query.
  const resolve = (control: string | number = '*'): string =>
    control === '*' ? root : (absolute(String(control)) ?? `${root.replace(/\/$/, '')}/${control}`);

  const sdp = parse(body);
  const trackOf = (kind: string): Track | undefined => {
    const media = sdp.media.find(({ type }) => type === kind);
    if (!media) return undefined;
    const type = Number.parseInt(String(media.payloads));
    const { codec = staticCodecs[type] ?? 'unknown', rate = 8000 } =
      media.rtp.find(({ payload }) => payload === type) ?? {};
    const pairs = media.fmtp.find(({ payload }) => payload === type)?.config ?? '';
    const parameters = String(pairs)
      .split(';')
      .map((pair) => [pair.split('=')[0]?.trim().toLowerCase(), pair.slice(pair.indexOf('=') + 1).trim()]);
    return {
      codec: String(codec).toUpperCase(),
      rate,
      control: resolve(media.control),
      parameters: Object.fromEntries(parameters),
    };
  };

  const video = trackOf('video');
  if (!video) throw new CameraFault('Stream', 'The stream has no video.');
  const { codec, parameters } = video;
  if (codec !== 'H264' && codec !== 'H265')
    throw new CameraFault('Stream', `Its video is ${codec.slice(0, 20)}. Set the camera to H.264 or H.265.`);
  const parameterSets = ['parameter-sets', 'vps', 'sps', 'pps']
    .flatMap((name) => parameters[`sprop-${name}`]?.split(',') ?? [])
    .map((set) => Buffer.from(set, 'base64'));
  return { control: resolve(sdp.control), video: { ...video, codec, parameterSets }, audio: trackOf('audio') };
}
