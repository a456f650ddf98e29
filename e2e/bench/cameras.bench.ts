import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { login, onvifCamera } from '../support/cameras.ts';
import { expect, test } from '../support/desk.ts';
import { percentile, summary } from './figures.ts';

test('from a key press to the command at the camera’s socket', async ({ scope, dana, page }) => {
  const { camera } = await onvifCamera(scope);
  const csv = join(scope.folder(), 'cameras.csv');
  writeFileSync(
    csv,
    `name,address,group,user,password,always\nDome,${camera.address},police,${login.user},"${login.password.replace('"', '""')}",yes`,
  );
  await dana.button('Cameras').click();
  await dana.button('Import cameras').click();
  await page.getByLabel('CSV file').setInputFiles(csv);
  await dana.button('Test and add them').click();
  await page.getByText('Cameras added: 1.').waitFor();
  await dana.button('Live').click();
  await dana.accept('Dome');
  await dana.expectLive('Dome', 'street');
  await dana.button('Steer in the picture').click();

  // Both ends read the machine's wall clock, to the millisecond.
  await page.evaluate(() => {
    const times = Object.assign(window, { pressed: [] as number[] }).pressed;
    const note = (event: Event) => times.push(Date.now() - (performance.now() - event.timeStamp));
    for (const type of ['keydown', 'keyup']) window.addEventListener(type, note, true);
  });
  const arrivals: number[] = [];
  let requestedAt = 0;
  camera.onvif.server.prependListener('request', () => (requestedAt = Date.now()));
  for (let press = 0; press < 1000; press++) {
    const [way, expected] = press % 2 ? (['up', 'ptz Stop'] as const) : (['down', 'ptz ContinuousMove'] as const);
    const heard = (async () => {
      while ((await once(camera.onvif, 'request'))[0] !== expected);
      arrivals.push(requestedAt);
    })();
    await Promise.all([heard, page.keyboard[way]('ArrowRight')]);
    // The pace of a quick hand, out of step with the frames.
    await page.waitForTimeout(47);
  }
  const pressed: number[] = await page.evaluate('pressed');
  const delays = arrivals.map((at, index) => at - pressed[index]);
  summary('Key to camera', delays);
  console.log(`99th percentile ${percentile(delays, 0.99).toFixed(1)} ms`);
  expect(percentile(delays, 0.99)).toBeLessThan(20);
});
