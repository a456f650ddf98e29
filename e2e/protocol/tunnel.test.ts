import { expect } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import { payloadOf } from '../../shared/protocol/rtp/rtp.ts';
import { granted, offerFrom, sendNumbers, test } from '../support/protocol.ts';
import { Site } from '../support/site.ts';

test.for(['udp', 'tcp'] as const)(
  'through tunnels by %s, a stream arrives whole over a lossy radio, and ends with its viewer’s rights',
  async (tunnel, { site, scope }) => {
    const [alice, dana] = [await site.client('alice', { tunnel }), await site.client('dana', { tunnel })];
    const transmission = await granted(alice);
    const sent = sendNumbers(scope, {
      sendVideo: ({ units }, at) =>
        transmission.sendVideo({ key: true, units: [...units, Buffer.of(0x68), Buffer.of(0x65)] }, at),
    });
    const offer = await offerFrom(dana, 'alice');
    const numbers: number[] = [];
    offer.on('rtp', (_, packet) => payloadOf(packet)[0] === 0x67 && numbers.push(payloadOf(packet).readUInt16BE(1)));
    await offer.accept();
    await expect.poll(() => numbers.length).toBeGreaterThan(0);
    for (const [seed, { radio }] of [alice, dana].entries()) radio.set({ speedKmh: 120, blerPercent: 10 }, seed);
    await expect.poll(() => numbers.length).toBeGreaterThan(100);
    expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));

    site.admin.setMembership(operator, 'police', 'dana', false);
    await expect.poll(() => dana.offers.size).toBe(0);
    const [last, ended] = [numbers.at(-1), sent.count];
    await expect.poll(() => sent.count).toBeGreaterThan(ended + 10);
    expect(numbers.at(-1)).toBe(last);
  },
);

test('a device goes without a tunnel where the server offers none', async ({ scope }) => {
  const site = await Site.start(scope, { tunnelPort: null });
  const transmission = await granted(await site.client('alice', { tunnel: 'udp' }));
  expect([transmission.state, transmission.spareKbps]).toEqual(['granted', undefined]);
});
