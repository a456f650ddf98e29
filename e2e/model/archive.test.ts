import * as fc from 'fast-check';
import { expect, vi } from 'vitest';
import { createInstallation } from '../../server-stub/adapters/files/installation.ts';
import type { Clip } from '../../server-stub/simulator/footage/clip.ts';
import { streetFootage } from '../support/cameras.ts';
import { test } from '../support/protocol.ts';
import { Scope } from '../support/scope.ts';
import { RealArchive } from './real-archive.ts';
import { World } from './world.ts';

vi.mock('node:fs', { spy: true });

const user = fc.constantFrom('ann', 'ben');
const group = fc.constantFrom('red', 'blue');
/** Picks one of the recordings that there are. */
const pick = fc.nat(20);
/** Before which change to a file the server is killed, if it is. */
const killAt = (most: number) => fc.option(fc.integer({ min: 1, max: most }), { freq: 2, nil: undefined });
const step = <Fields extends Record<string, fc.Arbitrary<unknown>>>(
  name: keyof World,
  weight: number,
  fields: Fields,
) => ({
  weight,
  arbitrary: fc.record({ name: fc.constant(name), ...fields }),
});

const steps = fc.oneof(
  step('record', 5, { group, emergency: fc.boolean(), kill: killAt(8) }),
  step('deposit', 3, { user, group, kill: killAt(10) }),
  step('protect', 9, {
    pick,
    user,
    how: fc.constantFrom('hold', 'hold', 'hold', 'release', 'restrict', 'restrict', 'case', 'permit', 'withdraw'),
  }),
  step('erase', 1, { pick, kill: killAt(1) }),
  step('backUp', 2, { kill: killAt(40) }),
  step('restore', 4, { database: fc.constantFrom('sound', 'sound', 'gone', 'overwritten'), kill: killAt(90) }),
  step('damage', 3, { pick, where: fc.constantFrom('server', 'backup'), at: fc.constantFrom(100, -100) }),
  step('review', 2, {}),
  step('pass', 2, { days: fc.constantFrom(2, 40), kill: killAt(2) }),
  step('setRetention', 2, { group, days: fc.constantFrom(1, 30, null) }),
  step('replaceGroup', 2, { group, user }),
  step('replaceUser', 2, { user, group }),
  step('leave', 1, { user, group }),
  step('fillDisk', 2, { group }),
);

test(
  'in any order of events, nothing held or acknowledged is lost, nobody sees what they may not, and each deletion is logged',
  { timeout: 3_600_000 },
  async ({ scope }) => {
    const template = scope.folder();
    await createInstallation(template, {});
    const clip = (await streetFootage()) as Clip;
    vi.useFakeTimers({ toFake: ['Date'] });
    scope.defer(vi.useRealTimers);
    const seen = new Set<string>();
    const holds = async (sequence: { name: keyof World }[]) => {
      const run = new Scope();
      const world = new World(new RealArchive(run, template, clip), (event) => seen.add(event));
      try {
        await world.begin();
        for (const each of sequence) {
          vi.setSystemTime(Date.now() + 2000);
          await world[each.name](each as never);
          world.expectKeptAndHidden();
        }
      } finally {
        await run.close();
      }
    };
    const numRuns = Number(process.env.VANTAGE_MODEL_RUNS ?? 25);
    await fc.assert(fc.asyncProperty(fc.array(steps, { minLength: 1, maxLength: 60, size: 'max' }), holds), {
      numRuns,
    });
    // A run in which none of these happened would prove little.
    const restores = ['sound', 'gone', 'overwritten'].map((state) => `restore with the database ${state}`);
    expect([...seen].sort()).toEqual(
      ['deleted', 'killed', 'later hold carried over', ...restores, 'review', 'room made', 'viewed'].sort(),
    );
  },
);
