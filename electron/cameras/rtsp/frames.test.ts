import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { rtpPacket } from '../../../shared/protocol/rtp/rtp.ts';
import { FrameAssembler, type CameraFrame } from './frames.ts';

const [sps, pps, idr, slice] = [0x67, 0x68, 0x65, 0x41].map((type) => Buffer.of(type, 0x88));

function assembler(codec: 'H264' | 'H265' = 'H264') {
  const frames: CameraFrame[] = [];
  const track = { codec, rate: 90_000, control: '', parameters: {}, parameterSets: [sps, pps] };
  const assembly = new FrameAssembler(
    track,
    (frame) => frames.push(frame),
    () => {},
  );
  const push = (timestamp: number, payload: Buffer, { marker = false, afterLoss = false } = {}) =>
    assembly.push(rtpPacket({ payloadType: 96, marker, sequence: 0, timestamp, ssrc: 1 }, payload), afterLoss);
  return { frames, push };
}

test('a camera that marks no frame is read, and after a loss resumes at its next key frame', () => {
  const { frames, push } = assembler();
  for (const [index, payload] of [idr, slice, slice, slice, idr, slice, slice].entries())
    push(index * 9000, payload, { afterLoss: index === 2 });
  expect(frames.map(({ ms, key }) => [ms, key])).toEqual([
    [0, true],
    [400, true],
    [500, false],
  ]);
});

test('units joined by start codes are parted, and a new PPS stays with its frame', () => {
  const { frames, push } = assembler();
  const newer = Buffer.of(0x68, 0x99);
  push(0, Buffer.concat([sps, Buffer.of(0, 0, 0, 1), pps, Buffer.of(0, 0, 1), idr]), { marker: true });
  push(9000, newer);
  push(9000, slice, { marker: true });
  expect(frames.map(({ units }) => units)).toEqual([
    [sps, pps, idr],
    [newer, slice],
  ]);
});

test('no payload makes it throw', () =>
  fc.assert(
    fc.property(
      fc.constantFrom('H264', 'H265'),
      fc.array(fc.tuple(fc.nat(3), fc.uint8Array({ maxLength: 12 }), fc.boolean())),
      (codec, packets) => {
        const { frames, push } = assembler(codec);
        push(9, idr, { marker: true });
        for (const [timestamp, payload, marker] of packets) push(timestamp, Buffer.from(payload), { marker });
        expect(frames.every(({ units }) => units.every(({ length }) => length > 0))).toBe(true);
      },
    ),
  ));
