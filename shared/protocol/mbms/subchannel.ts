import { isIPv4 } from 'node:net';
import { rtcpPacket, rtcpType } from '../rtp/rtcp.ts';

const flowNames = ['control', 'video', 'audio', 'repair'] as const;
export type FlowName = (typeof flowNames)[number];

/** `line` counts the m-lines of the latest announced SDP from 1. */
export interface Flow {
  line: number;
  port: number;
}

/** Where a group's media is on a bearer (TS 24.581 9.3.3.3). Without `audio`, sound travels with the video. */
export type Subchannel = { address: string; video: Flow } & Partial<Record<FlowName, Flow>>;

export type SubchannelMessage =
  | { type: 'map'; group: string; tmgi: string; subchannel: Subchannel }
  | { type: 'unmap'; group: string };

const name = 'MCV3';
const fieldIds = { subchannel: 0, tmgi: 1, group: 2 };

function field(id: number, value: Buffer): Buffer {
  const bytes = Buffer.alloc(Math.ceil((2 + value.length) / 4) * 4);
  bytes.set([id, value.length, ...value]);
  return bytes;
}

function writeSubchannel(subchannel: Subchannel): Buffer {
  const line = (flow: FlowName): number => subchannel[flow]?.line ?? 0;
  const ports = flowNames.flatMap((flow) => subchannel[flow]?.port ?? []);
  const value = Buffer.alloc(10 + 4 * ports.length);
  value.set([(line('video') << 4) | line('audio'), (line('control') << 4) | line('repair')]);
  for (const [index, port] of ports.entries()) value.writeUInt32BE(port, 6 + 4 * index);
  value.set(subchannel.address.split('.').map(Number), value.length - 4);
  return value;
}

function readSubchannel(value: Buffer): Subchannel | undefined {
  const [media = 0, others = 0, version = 0] = value;
  const lines = { video: media >> 4, audio: media & 15, control: others >> 4, repair: others & 15 };
  const present = flowNames.filter((flow) => lines[flow] > 0);
  if (!lines.video || version >> 4 !== 0 || value.length !== 10 + 4 * present.length) return undefined;
  const flows = present.map((flow, index) => [flow, { line: lines[flow], port: value.readUInt32BE(6 + 4 * index) }]);
  return { ...Object.fromEntries(flows), address: value.subarray(-4).join('.') } as Subchannel;
}

export function isMulticast(address: string): boolean {
  return isIPv4(address) && Number.parseInt(address) >> 4 === 0xe;
}

/** Map Group To Bearer, or Unmap (TS 24.581 9.3). */
export function writeSubchannelMessage(ssrc: number, message: SubchannelMessage): Buffer {
  const fields = [field(fieldIds.group, Buffer.from(message.group))];
  if (message.type === 'map')
    fields.push(
      field(fieldIds.tmgi, Buffer.from(message.tmgi, 'hex')),
      field(fieldIds.subchannel, writeSubchannel(message.subchannel)),
    );
  const body = Buffer.concat([Buffer.from(name), ...fields]);
  const packet = rtcpPacket(rtcpType.app, message.type === 'map' ? 0 : 1, ssrc, 8 + body.length);
  body.copy(packet, 8);
  return packet;
}

/** Anything else, and anything malformed, gives nothing. */
export function readSubchannelMessage(packet: Buffer): SubchannelMessage | undefined {
  if (packet[1] !== rtcpType.app || packet.toString('latin1', 8, 12) !== name) return undefined;
  const fields = new Map<number, Buffer>();
  for (let at = 12; at + 2 <= packet.length; at = Math.ceil((at + 2 + packet.readUInt8(at + 1)) / 4) * 4)
    fields.set(packet.readUInt8(at), packet.subarray(at + 2, at + 2 + packet.readUInt8(at + 1)));
  const subtype = packet.readUInt8(0) & 0x1f;
  const group = fields.get(fieldIds.group)?.toString();
  if (group && subtype === 1) return { type: 'unmap', group };
  const tmgi = fields.get(fieldIds.tmgi)?.toString('hex').toUpperCase();
  const subchannel = readSubchannel(fields.get(fieldIds.subchannel) ?? Buffer.alloc(0));
  return group && tmgi && subchannel && subtype === 0 ? { type: 'map', group, tmgi, subchannel } : undefined;
}
