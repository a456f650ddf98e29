import '../support/isolated.ts';
import { expect, test } from '../support/desk.ts';
import { faultRig } from '../support/rig.ts';

test('from a part’s return until all eight tiles move again', async ({ scope, site, desk, page }) => {
  const rig = await faultRig(scope, site, desk);
  const cuts = Object.fromEntries([1, 10, 60].map((seconds) => [`link, ${seconds} s`, () => rig.cut(seconds)]));
  for (const [name, fault] of Object.entries({ ...rig.faults, ...cuts })) {
    await rig.expectWhole();
    // Each fault meets a system at rest.
    await page.waitForTimeout(2000);
    await fault();
    const start = performance.now();
    await rig.expectWhole();
    const seconds = (performance.now() - start) / 1000;
    console.log(`${name}: ${seconds.toFixed(1)} s`);
    expect.soft(seconds, name).toBeLessThan(3);
  }
  await rig.expectRecorded();
});
