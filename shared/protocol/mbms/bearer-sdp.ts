import { parse } from 'sdp-transform';
import { z } from 'zod';
import { Refusal, validate } from '../../contract/refusal.ts';
import { encodingIds, sourceIdBytes, type FecFormat } from '../fec/framework.ts';
import { windowRatio } from '../fec/rlc.ts';
import { payloadTypes } from '../rtp/codecs.ts';
import { masterKeyBytes, srtpSuite } from '../rtp/srtp.ts';

const maxLines = 24;

/** The m-lines that all groups share. Their addresses and ports come in each Map message. */
export const mediaLines = { video: 1, audio: 2, control: 3, repair: 4 };
export const flowIds = { video: 0, audio: 1 };

/** A bearer's general-purpose subchannel, where Map messages come. */
export interface Gpms {
  address: string;
  port: number;
  key: Buffer;
}

export interface BearerLine {
  kind: string;
  gpms?: Gpms;
  /** Its packets end in a source payload ID. */
  flowId?: number;
  fec?: FecFormat;
}

function repairLines({ code, symbolBytes, latencyMs }: FecFormat): string[] {
  return [
    'm=application 9 UDP/FEC',
    `a=fec-repair-flow: encoding-id=${encodingIds[code]}; fssi=E:${symbolBytes},${code === 'rlc' ? `WSR:${windowRatio}` : 'S:0,m:8'}`,
    `a=repair-window:${latencyMs}ms`,
    'a=mid:R1',
  ];
}

/** The one SDP record for all of a client's bearers (TS 24.281 4.3, RFC 6364). `firstGpms` is the first bearer's m-line. */
export function writeBearerSdp(
  bearers: Gpms[],
  fec: FecFormat | undefined,
  version: number,
): { sdp: string; firstGpms: number } {
  const { H264, VP8, VP9, opus } = payloadTypes;
  const transport = fec ? 'FEC/UDP' : 'RTP/SAVP';
  const source = (id: number): string[] =>
    fec ? [`a=fec-source-flow: id=${id}; tag-len=${sourceIdBytes[fec.code]}`, `a=mid:S${id + 1}`] : [];
  const lines = [
    ['v=0', `o=- 1 ${version} IN IP4 0.0.0.0`, 's=-', 'c=IN IP4 0.0.0.0', 't=0 0'],
    fec ? 'a=group:FEC-FR S1 S2 R1' : [],
    `m=video 9 ${transport} ${H264} ${VP8} ${VP9}`,
    [
      `a=rtpmap:${H264} H264/90000`,
      `a=fmtp:${H264} packetization-mode=1`,
      `a=rtpmap:${VP8} VP8/90000`,
      `a=rtpmap:${VP9} VP9/90000`,
    ],
    source(flowIds.video),
    [`m=audio 9 ${transport} ${opus}`, `a=rtpmap:${opus} opus/48000/2`],
    source(flowIds.audio),
    'm=application 9 udp MCVideo',
    fec ? repairLines(fec) : [],
    bearers.flatMap(({ address, port, key }) => [
      `m=application ${port} udp MCVideo`,
      `c=IN IP4 ${address}/255`,
      `a=crypto:1 ${srtpSuite} inline:${key.toString('base64')}`,
    ]),
  ];
  return { sdp: `${lines.flat().join('\r\n')}\r\n`, firstGpms: fec ? 5 : 4 };
}

const Repair = z.object({
  code: z.enum(['rlc', 'reed-solomon'], 'its encoding ID is not 8 or 10'),
  symbolBytes: z.coerce.number().int().min(16).max(2048),
  latencyMs: z.coerce.number().max(10_000),
});

export function readBearerSdp(sdp: string): BearerLine[] {
  const sections = sdp.split(/^(?=m=)/m).slice(1);
  if (sections.length > maxLines)
    throw new Refusal('too-large', `An announcement is limited to ${maxLines} media lines.`);
  return sections.map((section) => {
    const { type: kind = '', port = 0, connection, crypto } = parse(section).media[0] ?? {};
    const key = Buffer.from(
      /^inline:([^|]+)/.exec(crypto?.find(({ suite }) => suite === srtpSuite)?.config ?? '')?.[1] ?? '',
      'base64',
    );
    const flowId = /^a=fec-source-flow: *id=(\d+)/m.exec(section)?.[1];
    const [, encoding, fssi = ''] = /^a=fec-repair-flow: *encoding-id=(\d+).*[; ]fssi=(.*)/m.exec(section) ?? [];
    const [, window, unit] = /^a=repair-window: *(\d+)(ms|us)/m.exec(section) ?? [];
    const repair = {
      code: Object.entries(encodingIds).find(([, id]) => String(id) === encoding)?.[0],
      symbolBytes: /\bE:(\d+)/.exec(fssi)?.[1],
      latencyMs: Number(window) / (unit === 'us' ? 1000 : 1),
    };
    return {
      kind,
      gpms:
        connection && key.length === masterKeyBytes
          ? { address: String(connection.ip).replace(/\/.*/, ''), port, key }
          : undefined,
      flowId: flowId ? Number(flowId) : undefined,
      fec: encoding ? validate(Repair, repair, 'The repair flow') : undefined,
    };
  });
}
