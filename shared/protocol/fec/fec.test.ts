import { createHash, randomBytes } from 'node:crypto';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { FecScheme } from '../../contract/broadcast.ts';
import { RadioChannel } from '../../rules/radio-channel.ts';
import { seeded } from '../../rules/random.ts';
import { rtpPacket } from '../rtp/rtp.ts';
import { SrtpContext } from '../rtp/srtp.ts';
import { drawRow, TinyMt } from './coefficients.ts';
import type { FecEncoder } from './framework.ts';
import { plainKernel, simdKernel } from './kernel.ts';
import { ReedSolomonDecoder, ReedSolomonEncoder } from './reed-solomon.ts';
import { RlcEncoder } from './rlc.ts';
import { decoderFor, encoderFor, formatFor } from './schemes.ts';

type Sent = { flow?: number; packet: Buffer };
const into = (wire: Sent[]) => ({
  source: (flow: number, packet: Buffer) => wire.push({ flow, packet }),
  repair: (packet: Buffer) => wire.push({ packet }),
});
const numbers = (text: string) => text.split(' ').map(Number);

test('TinyMT32 gives the outputs of RFC 8682 figure 2', () => {
  const random = new TinyMt(1);
  const outputs = Array.from({ length: 50 }, () => random.next() >>> 0);
  expect([...outputs.slice(0, 4), ...outputs.slice(-2)]).toEqual([
    2545341989, 981918433, 3715302833, 2387538352, 521822317, 2292524454,
  ]);
});

test.for([
  [0, 15, '39 42 153 208 176 219 77 72 133 163 38 172'],
  [1, 15, '37 225 177 176 21 246 54 139 168 237 211 187'],
  [65535, 15, '52 199 76 244 208 206 112 248 248 73 120 100'],
  [1, 7, '225 176 246 139 0 0 187 0 0 0 210 176'],
] as const)('RLC coefficients for key %i and density %i', ([key, density, row]) =>
  expect([...drawRow(new Uint8Array(12), key, density)]).toEqual(numbers(row)),
);

test('an RLC repair packet has the layout of RFC 8681 4.1.3', () => {
  const wire: Sent[] = [];
  const encoder = new RlcEncoder({ code: 'rlc', symbolBytes: 6, latencyMs: 800 }, into(wire));
  encoder.codeRate = 0.75;
  for (const text of ['abc', 'de', 'fgh']) encoder.push(0, Buffer.from(text), 0);
  encoder.tick(100);
  expect(wire.map(({ packet }) => packet.toString('hex'))).toEqual([
    '61626300000000',
    '646500000001',
    '66676800000002',
    '0001f0030000000000007e0d3217',
  ]);
});

test('Reed-Solomon uses the generator of RFC 5510, and the payload ID of RFC 6865', () => {
  const wire: Sent[] = [];
  const encoder = new ReedSolomonEncoder(formatFor('rs-beginning', 100), into(wire), {
    schedule: 'beginning',
    length: 4,
  });
  encoder.codeRate = 4 / 6;
  for (const octet of [1, 2, 3, 4]) encoder.push(0, Buffer.of(octet), 0);
  expect(wire.slice(3).map(({ packet }) => packet.toString('hex'))).toEqual([
    '04000000030004',
    '000000040004000001d6',
    '00000005000400000136',
  ]);
});

test('the two schedules put repair where the draft draws it', () => {
  const pattern = (schedule: 'beginning' | 'during') => {
    const wire: Sent[] = [];
    const encoder = new ReedSolomonEncoder(formatFor('rs-during', 100), into(wire), { schedule, length: 4 });
    encoder.codeRate = 4 / 6;
    for (let count = 0; count < 8; count++) encoder.push(0, Buffer.of(1), 0);
    return wire.map(({ flow }) => (flow === undefined ? 'R' : 's')).join('');
  };
  expect([pattern('beginning'), pattern('during')]).toEqual(['ssssRRssssRR', 'ssssssRssR']);
});

test('the WebAssembly kernel agrees with the plain one for every factor and octet', () => {
  const [simd, plain] = [simdKernel, plainKernel].map((make) => {
    const { bytes, addMultiple } = make(257 * 256);
    bytes.set(bytes.map((_, at) => at * 7));
    for (let factor = 0; factor < 256; factor++) addMultiple(factor * 256, 256 * 256, factor, 256);
    return Buffer.from(bytes);
  });
  expect(simd.equals(plain)).toBe(true);
});

test('any k packets of a Reed-Solomon block, in any order, give back all of it', () =>
  fc.assert(
    fc.property(
      fc.array(fc.uint8Array({ minLength: 1, maxLength: 90 }), { minLength: 1, maxLength: 60, size: 'max' }),
      fc.nat(),
      (adus, seed) => {
        const [wire, got, random] = [[] as Sent[], [] as string[], seeded(seed, 0)];
        const format = { code: 'reed-solomon', symbolBytes: 93, latencyMs: 100 } as const;
        const encoder = new ReedSolomonEncoder(format, into(wire), { schedule: 'beginning', length: adus.length });
        encoder.codeRate = 0.4;
        adus.forEach((adu, flow) => encoder.push(flow, adu, 0));
        const decoder = new ReedSolomonDecoder(format, (flow, adu) => Boolean((got[flow] = adu.toString('hex'))));
        const shuffled = wire.map((sent) => [random(), sent] as const).sort(([a], [b]) => a - b);
        for (const [, { flow, packet }] of shuffled.slice(0, adus.length))
          if (flow === undefined) decoder.repair(packet);
          else decoder.source(flow, packet);
        expect(got).toEqual(adus.map((adu) => Buffer.from(adu).toString('hex')));
      },
    ),
  ));

/** Sends `adus` at a steady pace through a channel. Returns how late each arrived, and how many the channel lost. */
function carry(scheme: FecScheme, adus: Buffer[], everyMs: number, channel: RadioChannel, codeRate: number) {
  const format = formatFor(scheme, 480);
  const [got, delays] = [[] as Buffer[], [] as number[]];
  let [now, lost] = [0, 0];
  const decoder = decoderFor(format, (_, adu) => {
    const number = adu.readUInt32BE(0);
    expect(got[number]).toBeUndefined();
    [got[number], delays[number]] = [Buffer.from(adu), now - number * everyMs];
    return true;
  });
  const encoder = encoderFor(scheme, format, {
    source: (flow, packet) => (channel.loses(packet.length + 28, now) ? lost++ : decoder.source(flow, packet)),
    repair: (packet) => channel.loses(packet.length + 28, now) || decoder.repair(packet),
  });
  encoder.codeRate = codeRate;
  for (; now < adus.length * everyMs + 1000; now += 10) {
    if (adus[now / everyMs]) encoder.push(0, adus[now / everyMs], now);
    encoder.tick(now);
  }
  return { got, delays, lost };
}

const numbered = (count: number, size: (index: number) => number) =>
  Array.from({ length: count }, (_, index) => {
    const adu = Buffer.alloc(size(index), createHash('sha256').update(String(index)).digest());
    adu.writeUInt32BE(index);
    return adu;
  });

test.for(FecScheme.options)('%s brings voice-sized packets through within the latency bound', (scheme) => {
  const adus = numbered(3000, () => 73);
  const { got, delays, lost } = carry(scheme, adus, 20, new RadioChannel({ speedKmh: 120, blerPercent: 5 }, 1), 0.5);
  expect(lost).toBeGreaterThan(100);
  expect(adus.filter((adu, index) => !got[index]?.equals(adu) || delays[index] > 480).length).toBeLessThanOrEqual(3);
});

test.for(FecScheme.options)('%s brings a file through whole', (scheme) => {
  const adus = numbered(1500, (index) => (index % 7 ? 1400 : 4 + (index % 1000)));
  const { got, lost } = carry(scheme, adus, 10, new RadioChannel({ speedKmh: 120, blerPercent: 5 }, 2), 0.45);
  expect(lost).toBeGreaterThan(100);
  expect(Buffer.concat(got.flat()).equals(Buffer.concat(adus))).toBe(true);
});

test.for(FecScheme.options)(
  '%s passes on nothing forged or repeated, in bounded memory, and repairs again afterwards',
  (scheme) => {
    const [format, key, random] = [formatFor(scheme, 480), Buffer.alloc(30, 7), seeded(5, 0)];
    const [sealing, opening] = [new SrtpContext(key), new SrtpContext(key)];
    const played: number[] = [];
    const decoder = decoderFor(format, (_, adu) => {
      const packet = opening.unprotectRtp(adu);
      if (packet) played.push(packet.subarray(12).every((octet) => octet === packet[3]) ? packet.readUInt16BE(2) : -1);
      return Boolean(packet);
    });
    let [sequence, attacked, forgeries] = [0, true, 0];
    const forge = (packet: Buffer, feed: (forgery: Buffer) => void) => {
      for (let round = 0; attacked && round < 8; round++, forgeries++) {
        const altered = Buffer.from(packet);
        altered[Math.floor(random() * (round % 2 ? 8 : altered.length))] ^= 1 + Math.floor(random() * 255);
        for (const forgery of [altered, packet.subarray(0, round), Buffer.alloc(60_000, packet)]) feed(forgery);
      }
    };
    const encoder: FecEncoder = encoderFor(scheme, format, {
      source(flow, packet) {
        if (sequence % 10 === 5) return;
        decoder.source(flow, packet);
        forge(packet, (forgery) => decoder.source(flow, forgery));
      },
      repair(packet) {
        forge(packet, (forgery) => decoder.repair(forgery));
        for (const copy of [packet, packet]) decoder.repair(copy);
      },
    });
    encoder.codeRate = 0.6;
    for (; sequence < 900; sequence++, attacked = sequence < 400) {
      encoder.push(
        0,
        sealing.protectRtp(
          rtpPacket({ payloadType: 96, marker: false, sequence, timestamp: 0, ssrc: 1 }, Buffer.alloc(600, sequence)),
        ),
        sequence * 10,
      );
      encoder.tick(sequence * 10);
    }
    expect(forgeries).toBeGreaterThan(3000);
    expect([played.includes(-1), new Set(played).size]).toEqual([false, played.length]);
    expect(played.filter((number) => number >= 600 && number < 800)).toHaveLength(200);

    // All that a decoder keeps outside its fixed memory is in these lists.
    for (let round = 0; round < 5000; round++)
      decoder.repair(Buffer.concat([Buffer.of(round >> 8, round, 0xf0, round, 0, 0, 10, round), randomBytes(384)]));
    const kept = JSON.stringify(decoder, (_, value) =>
      ArrayBuffer.isView(value) ? 0 : value instanceof Set ? [...value] : value,
    );
    expect(kept.length).toBeLessThan(100_000);
  },
);

test('a forged filler cannot keep a Reed-Solomon packet out', () => {
  const got: string[] = [];
  const decoder = decoderFor(formatFor('rs-during', 480), (_, adu) => Boolean(got.push(String(adu))));
  const id = Buffer.of(0, 0, 0, 0, 0, 8);
  for (const packet of [id, Buffer.concat([Buffer.from('real'), id])]) decoder.source(0, packet);
  expect(got).toEqual(['real']);
});
