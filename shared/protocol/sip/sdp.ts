import { isIP } from 'node:net';
import * as sdpTransform from 'sdp-transform';
import { z } from 'zod';
import { VideoCodec } from '../../contract/video.ts';
import { baseCodecs, captureTimeExtension, clockRates, payloadTypes, type MediaKind } from '../rtp/codecs.ts';
import { masterKeyBytes, srtpSuite } from '../rtp/srtp.ts';
import { idBytes, keyBytes, type TunnelKeys } from '../tunnel/packets.ts';
import { SipRefusal } from './refusals.ts';

const maxMediaLines = 8;
const tunnelAttribute = 'x-vantage-tunnel';

type Media = sdpTransform.SessionDescription['media'][number];

export interface SecurePort {
  address: string;
  port: number;
  /** The master key and salt with which this party protects what it sends (RFC 4568). */
  key: Buffer;
}

export interface MediaPort extends SecurePort {
  payloadType: number;
}

/** The `a=fmtp:MCVideo` parameters (TS 24.581 12). */
export interface ControlParameters {
  implicitRequest?: boolean;
  /** The SSRC this party expects in the control packets it is sent. */
  ssrc?: number;
}

/** One party's side of an MCVideo session. */
export interface MediaPlan {
  sends: boolean;
  receives: boolean;
  /** H.264, and the others that it offers under our payload types. */
  codecs: VideoCodec[];
  /** The most that it will send (`b=AS`), which is what bandwidth budgets count. */
  kbps?: number;
  audio?: MediaPort;
  video: MediaPort;
  /** An ordinary SIP phone has none. */
  control?: SecurePort & ControlParameters;
  /** Ours: all three lines travel in this tunnel. A client names one only to a server that has offered tunnels. */
  tunnel?: TunnelKeys;
}

/** A peer's plan, with the lines that an answer has to mirror (RFC 3264 6). */
export interface RemotePlan extends MediaPlan {
  lines: { role?: MediaKind | 'control'; media: Media }[];
}

function unacceptable(reason: string): SipRefusal {
  return new SipRefusal('invalid', reason, { status: 488 });
}

const Port = z.number().int().min(1).max(65_535);
const Kbps = z.number().min(1).max(1_000_000);
const Ssrc = z.coerce.number().int().min(0).max(0xffff_ffff);

function cryptoOf(media: Media): NonNullable<Media['crypto']>[number] | undefined {
  return media.crypto?.find(({ suite }) => suite === srtpSuite);
}

function payloadTypeOf(media: Media, kind: MediaKind): number | undefined {
  return media.rtp.find(({ codec, payload }) => {
    if (String(codec).toLowerCase() !== baseCodecs[kind].toLowerCase() || payload > 127) return false;
    const parameters = media.fmtp.find((line) => line.payload === payload)?.config;
    return kind === 'audio' || /packetization-mode=1/i.test(String(parameters));
  })?.payload;
}

function readControlParameters(media: Media): ControlParameters {
  const line = media.invalid?.map(({ value }) => String(value)).find((value) => /^fmtp:MCVideo /i.test(value)) ?? '';
  // TS 24.581 separates with ";" in its example and ":" in its grammar.
  const pairs = line.split(/[\s;:]+/).map((parameter) => parameter.split('='));
  const parameters = new Map(pairs.map(([name, value]) => [name?.toLowerCase(), value]));
  return {
    implicitRequest: parameters.has('mc_implicit_request'),
    ssrc: Ssrc.safeParse(parameters.get('mc_transmission_ssrc')).data,
  };
}

function readTunnel({ invalid = [] }: Media): TunnelKeys | undefined {
  const form = new RegExp(`^${tunnelAttribute}:([0-9a-f]{${2 * idBytes}}) ([0-9a-f]{${2 * keyBytes}})$`);
  const [, id, key] = invalid.map(({ value }) => form.exec(String(value))).find(Boolean) ?? [];
  return id && key ? { id: Buffer.from(id, 'hex'), key: Buffer.from(key, 'hex') } : undefined;
}

/** For a session that cannot do without one. */
export function controlOf({ control }: MediaPlan): Required<MediaPlan>['control'] {
  if (!control) throw unacceptable('An MCVideo call needs an "m=application <port> udp MCVideo" line.');
  return control;
}

export function readSdp(text: string | undefined): RemotePlan {
  if (!text) throw unacceptable('The message has no SDP body.');
  const session = sdpTransform.parse(text);
  if (session.media.length > maxMediaLines) throw unacceptable(`SDP is limited to ${maxMediaLines} media lines.`);
  const live = session.media.filter(({ port }) => Port.safeParse(port).success);

  const securePort = (media: Media): SecurePort => {
    const address = String((media.connection ?? session.connection)?.ip);
    if (!isIP(address)) throw unacceptable(`The ${media.type} line has no IP address.`);
    const key = Buffer.from(/^inline:([\w+/=]+)(\|[\d^]+)?$/.exec(cryptoOf(media)?.config ?? '')?.[1] ?? '', 'base64');
    if (key.length !== masterKeyBytes) throw unacceptable(`The ${media.type} line needs a=crypto with ${srtpSuite}.`);
    return { address, port: media.port, key };
  };
  const find = (kind: MediaKind): { media: Media; port: MediaPort } | undefined => {
    for (const media of live) {
      const payloadType = media.type === kind ? payloadTypeOf(media, kind) : undefined;
      if (payloadType !== undefined) return { media, port: { ...securePort(media), payloadType } };
    }
    return undefined;
  };

  const video = find('video');
  if (!video) throw unacceptable('Video must be H.264 with packetization-mode=1.');
  const audio = find('audio');
  const control = live.find(({ type, payloads }) => type === 'application' && /^mcvideo$/i.test(String(payloads)));

  const direction = video.media.direction ?? session.direction ?? 'sendrecv';
  const roles = new Map([
    [audio?.media, 'audio'],
    [video.media, 'video'],
    [control, 'control'],
  ] as const);
  return {
    sends: direction.startsWith('send'),
    receives: direction.includes('recv'),
    kbps: Kbps.safeParse((video.media.bandwidth ?? session.bandwidth)?.find(({ type }) => type === 'AS')?.limit).data,
    codecs: VideoCodec.options.filter(
      (name) =>
        name === 'H264' ||
        video.media.rtp.some(
          ({ codec, payload }) => payload === payloadTypes[name] && String(codec).toUpperCase() === name,
        ),
    ),
    audio: audio?.port,
    video: video.port,
    control: control && { ...securePort(control), ...readControlParameters(control) },
    tunnel: readTunnel(video.media),
    lines: session.media.map((media) => ({ role: roles.get(media), media })),
  };
}

function securedLine(type: string, { port, key }: SecurePort, offered?: Media): Omit<Media, 'protocol'> {
  const id = (offered && cryptoOf(offered)?.id) ?? 1;
  return {
    type,
    port,
    rtp: [],
    fmtp: [],
    crypto: [{ id, suite: srtpSuite, config: `inline:${key.toString('base64')}` }],
  };
}

function directionFor({ sends, receives }: Pick<MediaPlan, 'sends' | 'receives'>): Media['direction'] {
  if (sends) return receives ? 'sendrecv' : 'sendonly';
  return receives ? 'recvonly' : 'inactive';
}

function mediaLine(
  kind: MediaKind,
  port: MediaPort,
  { sends, receives, kbps, codecs, control, tunnel }: MediaPlan,
  offered?: Media,
): Media {
  const payload = port.payloadType;
  const others = kind === 'video' ? codecs.filter((codec) => codec !== 'H264') : [];
  const rtp = [
    { payload, codec: baseCodecs[kind], rate: clockRates[kind], ...(kind === 'audio' && { encoding: 2 }) },
    ...others.map((codec) => ({ payload: payloadTypes[codec], codec, rate: clockRates.video })),
  ];
  const line: Media = {
    ...securedLine(kind, port, offered),
    protocol: offered?.protocol ?? (control ? 'RTP/SAVPF' : 'RTP/SAVP'),
    payloads: rtp.map((each) => each.payload).join(' '),
    description: `${kind} component of MCVideo`,
    rtp,
    direction: directionFor({ sends, receives }),
    rtcpMux: 'rtcp-mux',
  };
  if (kind === 'audio') return line;
  const timed = !offered || offered.ext?.some(({ uri }) => uri === captureTimeExtension.uri);
  return {
    ...line,
    bandwidth: kbps ? [{ type: 'AS', limit: Math.round(kbps) }] : [],
    // Constrained Baseline, Level 4.0: up to 1080p30.
    fmtp: [{ payload, config: 'profile-level-id=42e028;packetization-mode=1;level-asymmetry-allowed=1' }],
    rtcpFb: rtp.flatMap((each) =>
      [{ type: 'nack' }, { type: 'nack', subtype: 'pli' }, { type: 'ccm', subtype: 'fir' }].map((feedback) => ({
        payload: each.payload,
        ...feedback,
      })),
    ),
    invalid: tunnel ? [{ value: `${tunnelAttribute}:${tunnel.id.toString('hex')} ${tunnel.key.toString('hex')}` }] : [],
    ext: timed ? [{ value: captureTimeExtension.id, uri: captureTimeExtension.uri }] : [],
  };
}

function controlLine(control: Required<MediaPlan>['control'], offered?: Media): Media {
  const parameters = [
    control.implicitRequest && 'mc_implicit_request',
    control.ssrc !== undefined && `mc_transmission_ssrc=${control.ssrc}`,
  ].filter(Boolean);
  return {
    ...securedLine('application', control, offered),
    protocol: 'udp',
    payloads: 'MCVideo',
    invalid: parameters.length ? [{ value: `fmtp:MCVideo ${parameters.join(';')}` }] : [],
  };
}

/** Writes an offer, or the answer to `offer`. */
export function writeSdp(plan: MediaPlan, offer?: RemotePlan): string {
  const codecs = plan.codecs.filter((codec) => offer?.codecs.includes(codec) ?? true);
  const lines = offer?.lines ?? (['audio', 'video', 'control'] as const).map((role) => ({ role, media: undefined }));
  const media = lines.flatMap(({ role, media: offered }): Media[] => {
    if (role === 'control' && plan.control) return [controlLine(plan.control, offered)];
    const port = role && role !== 'control' && plan[role];
    if (port) return [mediaLine(role, port, { ...plan, codecs }, offered)];
    if (!offered) return [];
    return [{ type: offered.type, port: 0, protocol: offered.protocol, payloads: offered.payloads, rtp: [], fmtp: [] }];
  });
  const { address } = plan.video;
  const version = isIP(address);
  return sdpTransform.write({
    version: 0,
    origin: { username: '-', sessionId: Date.now(), sessionVersion: 1, netType: 'IN', ipVer: version, address },
    name: '-',
    connection: { version, ip: address },
    timing: { start: 0, stop: 0 },
    media,
  });
}
