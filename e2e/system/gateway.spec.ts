import { gatewayOf, login } from '../support/cameras.ts';
import { startDemo } from '../support/demo.ts';
import { expect } from '../support/desk.ts';
import { expectCamera, test } from '../support/phone.ts';
import { partOf } from '../support/programs.ts';
import { rtspCamera } from '../support/rtsp-camera.ts';
import { sparseFootage } from '../support/sparse-footage.ts';

test('a stuck gateway holds up no camera or emergency, and a phone transmits again after it is killed', async ({
  scope,
  site,
  desk,
  phoneOf,
}) => {
  const phone = await phoneOf('bob');
  const gateway = partOf(await site.serveApart(), 'gateway');
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'dana');
  await phone.button('Transmit to Police').click();
  await desk.accept('Bob');
  await expectCamera(desk, 'Bob');

  process.kill(gateway, 'SIGSTOP');
  try {
    await expect(desk.tile('Bob').getByText('Live', { exact: true })).toBeHidden();
    const footage = await sparseFootage({ width: 320, height: 240, fps: 10 }, 2);
    const address = `rtsp://${await rtspCamera(scope, footage, 'operator:secret')}/main`;
    const { add } = gatewayOf(scope, await site.client('dana', { groups: [] }));
    await add({ name: 'Yard', driver: 'rtsp', address, user: login.user, password: 'secret', always: true }, 'switch');
    await desk.accept('Yard');
    await desk.expectLive('Yard', 'street');
    await (await site.client('alice')).raise('police', 'emergency');
    await expect(desk.region('Emergencies')).toContainText('Alice');
  } finally {
    process.kill(gateway, 'SIGKILL');
  }
  await expectCamera(desk, 'Bob');
  await desk.expectLive('Yard', 'street');
});

test('the demo’s dome comes back at its address after the simulator is killed', async ({ scope, desk, page }) => {
  const demo = await startDemo(scope);
  await page.goto(demo.consoleUrl);
  await desk.accept('Air 1');
  await expect(desk.button('Actions for Market Square dome')).toBeAttached();
  const simulator = partOf(demo.program.process.pid!, 'simulator');
  process.kill(simulator, 'SIGKILL');
  await desk.expectLive('Air 1', 'drone');
  await desk.actionsFor('Market Square dome');
  await desk.button('Pull to me').click();
  await expect(desk.tile('Market Square dome').getByText('Live', { exact: true })).toBeVisible();
});
