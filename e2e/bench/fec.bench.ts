import { randomBytes } from 'node:crypto';
import { expect, test } from '@playwright/test';
import { plainKernel, simdKernel, type KernelMaker } from '../../shared/protocol/fec/kernel.ts';
import { ReedSolomonDecoder, ReedSolomonEncoder } from '../../shared/protocol/fec/reed-solomon.ts';
import { RlcDecoder, RlcEncoder } from '../../shared/protocol/fec/rlc.ts';
import { formatFor } from '../../shared/protocol/fec/schemes.ts';
import { RadioChannel } from '../../shared/rules/radio-channel.ts';
import { summary } from './figures.ts';

const adu = randomBytes(1250);
/** A stream of 1 Mbit/s. */
const everyMs = 10;

function measure(scheme: 'rlc' | 'rs-beginning', kernel: KernelMaker, packets: number) {
  const format = formatFor(scheme, 480);
  const wire: [boolean, Buffer][] = [];
  const output = {
    source: (_: number, packet: Buffer) => wire.push([true, packet]),
    repair: (packet: Buffer) => wire.push([false, packet]),
  };
  const encoder =
    scheme === 'rlc'
      ? new RlcEncoder(format, output, kernel)
      : new ReedSolomonEncoder(format, output, { schedule: 'beginning' }, kernel);
  encoder.codeRate = 2 / 3;
  const rate = (work: () => void) => {
    const start = performance.now();
    work();
    return (packets * adu.length * 8) / (performance.now() - start) / 1000;
  };
  const encode = rate(() => {
    for (let count = 0; count < packets; count++) encoder.push(0, adu, count * everyMs);
  });
  const channel = new RadioChannel({ speedKmh: 3, blerPercent: 5 }, 1);
  const arrived = wire.filter(([, packet]) => !channel.loses(packet.length + 28));
  let delivered = 0;
  const decoder = new (scheme === 'rlc' ? RlcDecoder : ReedSolomonDecoder)(format, () => Boolean(++delivered), kernel);
  const decode = rate(() =>
    arrived.forEach(([source, packet]) => (source ? decoder.source(0, packet) : decoder.repair(packet))),
  );
  expect(delivered / packets).toBeGreaterThan(0.99);
  return { encode, decode };
}

for (const scheme of ['rlc', 'rs-beginning'] as const) {
  test(`${scheme} on one core`, () => {
    const rounds = Array.from({ length: 7 }, () => ({
      simd: measure(scheme, simdKernel, 40_000),
      plain: measure(scheme, plainKernel, 4000),
    }));
    for (const way of ['encode', 'decode'] as const) {
      const [simd] = (['simd', 'plain'] as const).map((kernel) =>
        summary(
          `${way}, ${kernel}`,
          rounds.map((round) => round[kernel][way]),
          'Mbit/s',
        ),
      );
      expect.soft(simd.median).toBeGreaterThan(500);
    }
  });
}
