import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mediaNow } from '../../time/clock.ts';
import { maxPayloadBytes, packetise } from './frames.ts';
import { rtcpPacket } from './rtcp.ts';
import { rtpHeaderLength, rtpPacket } from './rtp.ts';
import { SecureSocket } from './secure-socket.ts';
import { StreamSender } from './stream-sender.ts';

async function linked() {
  const [near, far] = await Promise.all([SecureSocket.open('127.0.0.1'), SecureSocket.open('127.0.0.1')]);
  near.connect(far.local);
  far.connect(near.local);
  onTestFinished(() => [near, far].forEach((socket) => socket.close()));
  const keyFrameWanted = vi.fn();
  return { far, keyFrameWanted, sender: new StreamSender(near, 'video', { ssrc: 9, payloadType: 96 }, keyFrameWanted) };
}

test('a large NAL unit travels as fragments that join to the original, the last one marked', async () => {
  const { far, sender } = await linked();
  const packets: Buffer[] = [];
  far.on('rtp', (packet) => packets.push(packet));
  const unit = Buffer.from(Array.from({ length: 3000 }, (_, index) => (index ? index % 251 : 0x65)));
  sender.send(packetise([unit]), mediaNow());
  await expect.poll(() => packets.map((packet) => packet[1] >> 7)).toEqual([0, 0, 1]);
  const payloads = packets.map((packet) => packet.subarray(rtpHeaderLength(packet)));
  expect(payloads.map((each) => each.toString('hex', 0, 2))).toEqual(['7c85', '7c05', '7c45']);
  expect(Math.max(...payloads.map(({ length }) => length))).toBe(maxPayloadBytes);
  expect(Buffer.concat(payloads.map((each) => each.subarray(2)))).toEqual(unit.subarray(1));
});

test('sequence numbers and timestamps run on when a forwarded stream changes its source', async () => {
  const { far, sender } = await linked();
  const packets: Buffer[] = [];
  far.on('rtp', (packet) => packets.push(packet));
  for (const ssrc of [1, 2])
    sender.forward(
      rtpPacket({ ssrc, payloadType: 96, marker: true, sequence: ssrc * 9000, timestamp: ssrc * 2e9 }, Buffer.of(1)),
    );
  await expect.poll(() => packets.length).toBe(2);
  expect(packets[1].readUInt16BE(2) - packets[0].readUInt16BE(2)).toBe(1);
  expect((packets[1].readUInt32BE(4) - packets[0].readUInt32BE(4)) >>> 0).toBeLessThan(1e7);
});

test('a NACK brings back exactly the packets it names', async () => {
  const sendRtp = vi.spyOn(SecureSocket.prototype, 'sendRtp');
  onTestFinished(() => sendRtp.mockRestore());
  const { far, sender } = await linked();
  // The first sending is lost on the way.
  sendRtp.mockImplementation(() => {});
  sender.send(
    [1, 2, 3, 4].map((byte) => Buffer.of(byte)),
    mediaNow(),
  );
  const firstSequence = sendRtp.mock.calls[0][0].readUInt16BE(2);
  sendRtp.mockRestore();

  const received: number[] = [];
  far.on('rtp', (packet) => received.push(packet.at(-1)!));
  const nack = rtcpPacket(205, 1, 1, 16);
  nack.writeUInt32BE(9, 8);
  nack.writeUInt16BE(firstSequence + 1, 12);
  nack.writeUInt16BE(0b10, 14);
  far.sendRtcp(nack);
  await expect.poll(() => received).toEqual([2, 4]);
});

test('PLI and FIR for this stream ask for a key frame; those for another do not', async () => {
  const { far, sender, keyFrameWanted } = await linked();
  for (const [format, bytes, at, ssrc] of [
    [1, 12, 8, 8],
    [1, 12, 8, 9],
    [4, 20, 12, 9],
  ]) {
    const request = rtcpPacket(206, format, 1, bytes);
    request.writeUInt32BE(ssrc, at);
    far.sendRtcp(request);
  }
  await expect.poll(() => keyFrameWanted.mock.calls.length).toBeGreaterThanOrEqual(2);
  sender.send([Buffer.of(1)], mediaNow());
  await once(far, 'rtp');
  expect(keyFrameWanted).toHaveBeenCalledTimes(2);
});
