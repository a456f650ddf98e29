import { gatewayOf, login } from '../support/cameras.ts';
import { expect, test } from '../support/desk.ts';
import { pictureIn } from '../support/pictures.ts';
import { rtspCamera } from '../support/rtsp-camera.ts';
import { sparseFootage } from '../support/sparse-footage.ts';

test('a camera that cannot be asked for a key frame is seen without waiting for one, also after a reload', async ({
  scope,
  site,
  dana,
  page,
}) => {
  // Its only key frame is frame 0 of 200.
  const footage = await sparseFootage({ width: 320, height: 240, fps: 10 }, 20);
  const address = `rtsp://${await rtspCamera(scope, footage, 'operator:secret')}/main`;
  const { add } = gatewayOf(scope, await site.client('dana', { groups: [] }));
  await add({ name: 'Yard', driver: 'rtsp', address, user: login.user, password: 'secret', always: true }, 'switch');
  await expect(dana.button('Accept Yard')).toBeVisible();
  await expect.poll(() => footage.latest).toBeGreaterThan(15);
  const { loops } = footage;

  for (const show of [() => dana.accept('Yard'), () => page.reload()]) {
    const before = footage.latest;
    await show();
    await dana.expectLive('Yard', 'street');
    await expect.poll(async () => (await pictureIn(dana.tile('Yard')))?.frame).toBeGreaterThan(before);
    // The footage has not come round to its key frame again.
    expect(footage.loops).toBe(loops);
  }
});
