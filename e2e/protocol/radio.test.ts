import { expect } from 'vitest';
import { offerFrom, partyOf, test } from '../support/protocol.ts';

test.for([3, 120] as const)(
  'R-5.4.1.2-001 a pulled unit that loses packets at %i km/h has them sent again',
  async (speedKmh, { site }) => {
    const [unit, dana] = await Promise.all([site.unit('alice', { scene: 'street' }), site.client('dana')]);
    await dana.dial({ kind: 'pull', to: [partyOf(unit.client)] });
    const offer = await offerFrom(dana, 'alice');
    unit.client.radio.set({ speedKmh, blerPercent: 5 });
    await expect
      .poll(() => offer.inlet.arrival.loss)
      .toEqual({ before: expect.toSatisfy((share) => share > 0.01), after: 0 });
  },
);
