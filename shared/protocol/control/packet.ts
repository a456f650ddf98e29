import { rtcpPacket, rtcpType } from '../rtp/rtcp.ts';
import { readFields, writeFields, type Fields, type VideoSsrcId } from './fields.ts';

/** TS 24.581 9.2.2.1: the RTCP APP name and subtype of each message. */
export const messageCodes = {
  TransmissionRequest: ['MCV0', 0],
  TransmissionRelease: ['MCV0', 2],
  QueuePositionRequest: ['MCV0', 3],
  ReceiveMediaRequest: ['MCV0', 4],
  RemoteTransmissionRequest: ['MCV0', 7],
  RemoteTransmissionCancelRequest: ['MCV0', 8],
  TransmissionGranted: ['MCV1', 0],
  TransmissionRejected: ['MCV1', 1],
  TransmissionRevoked: ['MCV1', 4],
  QueuePositionInfo: ['MCV1', 5],
  MediaTransmissionNotification: ['MCV1', 6],
  ReceiveMediaResponse: ['MCV1', 7],
  MediaReceptionNotification: ['MCV1', 8],
  RemoteTransmissionResponse: ['MCV1', 11],
  RemoteTransmissionCancelResponse: ['MCV1', 12],
  MediaReceptionOverrideNotification: ['MCV1', 13],
  TransmissionEndNotify: ['MCV1', 14],
  TransmissionIdle: ['MCV1', 15],
  TransmissionEndRequest: ['MCV2', 0],
  TransmissionEndResponse: ['MCV2', 1],
  MediaReceptionEndRequest: ['MCV2', 2],
  MediaReceptionEndResponse: ['MCV2', 3],
  TransmissionControlAck: ['MCV2', 4],
} as const;

export type MessageType = keyof typeof messageCodes;

export interface ControlMessage extends Fields {
  type: MessageType;
}

export interface ControlPacket {
  ssrc: number;
  wantsAck: boolean;
  message: ControlMessage;
}

const ackBit = 0x10;
const types = new Map(Object.entries(messageCodes).map(([type, code]) => [code.join(), type as MessageType]));

export function encodeControl({ ssrc, wantsAck, message }: ControlPacket, videoSsrcId: VideoSsrcId = 24): Buffer {
  const { type, ...fields } = message;
  const [name, subtype] = messageCodes[type];
  const body = writeFields(fields, videoSsrcId);
  const packet = rtcpPacket(rtcpType.app, subtype | (wantsAck ? ackBit : 0), ssrc, 12 + body.length);
  packet.write(name, 8, 'latin1');
  body.copy(packet, 12);
  return packet;
}

/** Decodes one packet from `splitRtcp`. Other RTCP, and messages we do not know, give nothing. */
export function decodeControl(packet: Buffer): ControlPacket | undefined {
  const first = packet.readUInt8(0);
  const type = types.get(`${packet.toString('latin1', 8, 12)},${first & 0x0f}`);
  if (packet[1] !== rtcpType.app || !type) return undefined;
  return {
    ssrc: packet.readUInt32BE(4),
    wantsAck: Boolean(first & ackBit),
    message: { type, ...readFields(packet.subarray(12)) },
  };
}
