import { expect, test } from 'vitest';
import { channels } from '../contract/broadcast.ts';
import { blockBytes, RadioChannel } from './radio-channel.ts';

const published = [0.97, 4.98, 10.19, 20.12, 1.05, 5.4, 10.66, 20.77];

function losses(channel: RadioChannel, bytes: number, count = 1_000_000) {
  let [lost, runs, previous] = [0, 0, false];
  for (let packet = 0; packet < count; packet++) {
    const gone = channel.loses(bytes);
    [lost, runs, previous] = [lost + Number(gone), runs + Number(gone && !previous), gone];
  }
  return { percent: (lost * 100) / count, run: lost / runs };
}

test.for(channels.map((channel, index) => [channel, published[index]] as const))(
  '%o loses the draft’s %d% of blocks',
  ([channel, percent]) =>
    expect(Math.abs(losses(new RadioChannel(channel, 1, 1), blockBytes).percent / percent - 1)).toBeLessThan(0.04),
);

test('losses come in runs at walking pace, and a packet over two blocks is lost with either', () => {
  const [slow, fast] = ([3, 120] as const).map((speedKmh) =>
    losses(new RadioChannel({ speedKmh, blerPercent: 5 }, 1, 1), blockBytes),
  );
  expect([slow.run > 2, fast.run < 1.1]).toEqual([true, true]);
  // Both blocks fall in one frame: the share of bad frames, times the chance that one of two is lost in it.
  expect(losses(new RadioChannel({ speedKmh: 120, blerPercent: 5 }, 1), 2 * blockBytes).percent).toBeCloseTo(
    27.61 * (1 - 0.8046 ** 2),
    0,
  );
});
