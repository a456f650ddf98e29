import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { expect, test } from '../support/desk.ts';
import { descendantsOf, Program } from '../support/programs.ts';
import { password } from '../support/site.ts';

test('a picture that freezes is marked, and the mark goes when it moves again', async ({ scope, site, dana }) => {
  const footage = await openFootage({ scene: 'bodycam' }, {}, () => {});
  const transmission = await (await site.client('alice')).transmit('police');
  let playback = footage.play(transmission);
  scope.defer(() => playback.stop());
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');
  playback.stop();
  await expect(dana.tile('Alice')).toContainText(/Stalled.*No picture for/);
  await expect(dana.tile('Alice').getByText('Live', { exact: true })).toBeHidden();
  playback = footage.play(transmission);
  await dana.expectLive('Alice', 'bodycam');
});

test('tiles come back by themselves after the server, the page or the relay restarts', async ({ site, dana, page }) => {
  await site.transmitting('alice', { scene: 'bodycam' });
  await site.transmitting('fred', { scene: 'fire' });
  await dana.accept('Alice');
  await dana.button('Decline Fred').click();
  await dana.expectLive('Alice', 'bodycam');

  await site.server.close();
  await expect(page.getByRole('alert')).toContainText('The link to the server is down.');
  await expect(dana.tile('Alice')).toContainText('Link lost');
  await site.resume();
  await dana.expectLive('Alice', 'bodycam');
  await expect(dana.button('Recent (1)')).toBeVisible();

  await page.reload();
  await dana.expectLive('Alice', 'bodycam');

  const stream = () =>
    dana
      .tile('Alice')
      .locator('video')
      .evaluateAll(([video]: HTMLVideoElement[]) => (video?.srcObject as MediaStream)?.id);
  const before = await stream();
  process.kill(descendantsOf(dana.program.process.pid!)[0].pid, 'SIGKILL');
  await expect.poll(stream).not.toBe(before);
  await dana.expectLive('Alice', 'bodycam');
});

test('a tile waits for a unit that vanishes, and shows it again when it is back', async ({ scope, site, dana }) => {
  const options = ['unit', `--server=${site.server.apiUrl}`, '--user=alice', '--scene=bodycam'];
  const start = () => new Program(scope, 'vantage-server', options, { VANTAGE_PASSWORD: password });
  const unit = start();
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');
  await unit.stop('SIGKILL');
  await expect(dana.tile('Alice')).toContainText('Link lost');
  start();
  await dana.expectLive('Alice', 'bodycam');
});
