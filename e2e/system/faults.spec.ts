import '../support/isolated.ts';
import { test } from '../support/desk.ts';
import { faultRig } from '../support/rig.ts';

test('eight watched and recorded streams come through every fault, and every recording verifies', async ({
  scope,
  site,
  desk,
}) => {
  const rig = await faultRig(scope, site, desk);
  await rig.expectWhole();
  for (const [name, fault] of Object.entries({ ...rig.faults, link: () => rig.cut(1) })) {
    await test.step(name, async () => {
      await fault();
      await rig.expectWhole();
    });
  }
  await rig.expectRecorded();
});
