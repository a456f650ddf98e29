import { join } from 'node:path';
import { expect, test, type Desk } from '../support/desk.ts';
import { pitchIn } from '../support/pictures.ts';
import { ffmpeg } from '../support/programs.ts';

const order = (desk: Desk) =>
  desk.mosaic.getByRole('article').evaluateAll((tiles) => tiles.map((tile) => tile.ariaLabel));

test('layouts, dragging, the keyboard and full screen arrange tiles that keep playing', async ({
  site,
  dana,
  page,
}) => {
  for (const [user, scene] of [
    ['alice', 'bodycam'],
    ['bob', 'dashcam'],
  ] as const)
    await site.transmitting(user, { scene });
  await expect(dana.invitations.getByRole('listitem')).toHaveCount(2);
  await dana.accept('Alice');
  await expect(dana.invitations.getByRole('listitem')).toHaveCount(1);
  await page.keyboard.press('a');
  await expect.poll(() => order(dana)).toEqual(['Alice', 'Bob']);

  for (const [layout, cells] of [
    ['4 tiles', 4],
    ['9 tiles', 9],
    ['16 tiles', 16],
    ['1+5 tiles', 6],
  ] as const) {
    await dana.button(layout).click();
    await expect(dana.mosaic.getByText('Drop a stream here')).toHaveCount(cells - 2);
  }
  await dana.tile('Bob').dragTo(dana.tile('Alice'));
  await expect.poll(() => order(dana)).toEqual(['Bob', 'Alice']);
  expect((await dana.tile('Bob').boundingBox())!.width).toBeGreaterThan(
    1.9 * (await dana.tile('Alice').boundingBox())!.width,
  );
  await dana.expectLive('Bob', 'dashcam');
  await dana.expectLive('Alice', 'bodycam');

  await page.keyboard.press('Shift+ArrowRight');
  await expect.poll(() => order(dana)).toEqual(['Alice', 'Bob']);
  await page.keyboard.press('f');
  await expect.poll(() => page.evaluate(() => document.fullscreenElement?.ariaLabel)).toBe('Bob');
  await page.keyboard.press('f');
  await expect.poll(() => page.evaluate(() => document.fullscreenElement)).toBeNull();

  await page.keyboard.press('Control+k');
  await page.keyboard.type('1 tile');
  await page.keyboard.press('Enter');
  await expect.poll(() => order(dana)).toEqual(['Alice']);
  await dana.button('Show 1 hidden').click();
  await dana.expectLive('Bob', 'dashcam');
  await page.keyboard.press('Delete');
  await expect.poll(() => order(dana)).toEqual(['Alice']);
  await expect(dana.region('Ongoing streams')).toContainText(/Bob.*0 watching/);
});

test('a saved layout outlives the console, and waits for a source that is not transmitting', async ({
  scope,
  site,
  desk,
  page,
}) => {
  const folder = scope.folder();
  const alice = await site.transmitting('alice', { scene: 'bodycam' });
  await desk.open(scope, folder);
  await desk.signIn(site.server.apiUrl, 'dana');
  await desk.button('4 tiles').click();
  await desk.invitations.getByRole('listitem').dragTo(desk.mosaic.getByText('Drop a stream here').last());
  await desk.button('Saved layouts').click();
  await page.getByLabel('Layout name').fill('Night shift');
  await desk.button('Save').click();
  await expect(page.getByRole('dialog')).toBeHidden();
  await desk.program.stop();
  alice.stop();

  await desk.open(scope, folder);
  await desk.fillSignIn(site.server.apiUrl, 'dana');
  await desk.button('Saved layouts').click();
  await desk.button('Show Night shift').click();
  await expect(desk.mosaic.locator('#mosaic-grid > :nth-child(4)')).toContainText(/Alice.*Not transmitting/);
  alice.start();
  await desk.expectLive('Alice', 'bodycam');
});

test('R-5.2.6.2.3-003 each tile plays its own sound, switched and set apart from the others', async ({
  scope,
  site,
  dana,
  page,
}) => {
  for (const [user, pitch] of [
    ['alice', 440],
    ['bob', 1200],
  ] as const) {
    const file = join(scope.folder(), 'tone.mp4');
    ffmpeg('-f', 'lavfi', '-i', 'color=s=320x240:r=10:d=4', '-f', 'lavfi', '-i', `sine=${pitch}:d=4`, file);
    await site.transmitting(user, { file });
  }
  const heard = () => Promise.all(['Alice', 'Bob'].map((name) => pitchIn(dana.tile(name))));
  await dana.accept('Alice');
  await expect(dana.tile('Alice')).toBeVisible();
  await dana.accept('Bob');
  await expect.poll(heard).toEqual([440, 0]);
  await dana.tile('Bob').getByRole('button', { name: 'Sound of Bob' }).click();
  await expect.poll(heard).toEqual([440, 1200]);
  await page.getByRole('slider', { name: 'Volume' }).fill('0.25');
  await expect
    .poll(() =>
      dana.mosaic.locator('video').evaluateAll((videos: HTMLVideoElement[]) => videos.map(({ volume }) => volume)),
    )
    .toEqual([1, 0.25]);
  await dana.tile('Alice').getByRole('button', { name: 'Sound of Alice' }).click();
  await expect.poll(heard).toEqual([0, 1200]);
});

test('a tile that is out of sight decodes nothing, and a muted one is sent no sound', async ({ site, dana, page }) => {
  await page.addInitScript(() => {
    const made: RTCPeerConnection[] = Object.assign(window, { made: [] }).made;
    window.RTCPeerConnection = new Proxy(RTCPeerConnection, {
      construct: (target, options) => made[made.push(new target(...options)) - 1],
    });
  });
  await page.reload();
  const packets = () =>
    page.evaluate(async () => {
      const counts: Record<string, number> = {};
      for (const connection of Reflect.get(window, 'made').filter((each) => each.connectionState !== 'closed'))
        for (const { type, kind, ssrc, packetsReceived } of (await connection.getStats()).values())
          if (type === 'inbound-rtp') counts[`${kind} ${ssrc}`] = packetsReceived;
      return counts;
    });
  /** The kinds of the tracks that get packets while Alice's picture runs on. */
  const flowing = async () => {
    const before = await packets();
    for (let look = 0; look < 2; look++) await dana.expectLive('Alice', 'bodycam');
    const grown = Object.entries(await packets()).filter(([track, count]) => count > (before[track] ?? 0));
    return grown.map(([track]) => track.split(' ')[0]).sort();
  };
  await site.transmitting('alice', { scene: 'bodycam' });
  await site.transmitting('bob', { scene: 'street' });
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');
  await dana.accept('Bob');
  await expect.poll(flowing).toEqual(['audio', 'video', 'video']);

  await dana.tile('Alice').press('f');
  await expect.poll(flowing).toEqual(['audio', 'video']);
  await dana.tile('Alice').press('f');
  await dana.expectLive('Bob', 'street');

  await dana.tile('Bob').press('m');
  await dana.button('1 tile').click();
  await expect.poll(flowing).toEqual(['audio', 'audio', 'video']);
});
