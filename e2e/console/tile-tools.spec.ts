import { expect, test } from '../support/desk.ts';
import { pictureIn } from '../support/pictures.ts';
import { ffmpeg } from '../support/programs.ts';

test('R-5.1.1.1-013 R-5.1.4.2-001 zoom and pan move the picture, and a still has all 1920×1080 pixels regardless', async ({
  scope,
  site,
  dana,
  page,
}) => {
  const file = `${scope.folder()}/corner.mp4`;
  ffmpeg(
    '-f',
    'lavfi',
    '-i',
    'color=blue:s=1920x1080:r=10:d=1,drawbox=1900:1060:20:20:red:fill',
    '-pix_fmt',
    'yuv420p',
    file,
  );
  await site.transmitting('cam', { file }, { width: 1920, height: 1080, fps: 10 });
  await dana.accept('Gate camera');
  const tile = dana.tile('Gate camera');
  await expect(tile).toContainText('1920×1080');
  const box = async () => (await tile.locator('video').boundingBox())!;
  const whole = await box();
  await tile.click();
  await dana.button('Zoom in').click();
  await expect.poll(async () => (await box()).width).toBeGreaterThan(whole.width * 1.2);
  const zoomed = await box();
  await tile.hover();
  await page.mouse.down();
  await page.mouse.move(0, 0, { steps: 3 });
  await page.mouse.up();
  // It stops at the picture's edge.
  await expect.poll(async () => Math.round((await box()).x + zoomed.width)).toBe(Math.round(whole.x + whole.width));

  const [download] = await Promise.all([page.waitForEvent('download'), dana.button('Save a still').click()]);
  expect(download.suggestedFilename()).toMatch(/^Gate-camera_\d{4}-.*Z\.png$/);
  const pixels = ffmpeg('-i', await download.path(), '-f', 'rawvideo', '-pix_fmt', 'rgb24', '-');
  expect(pixels.length).toBe(1920 * 1080 * 3);
  expect([pixels[2] > 200, pixels.at(-3)! > 200]).toEqual([true, true]);
});

test('a tile moves to a second window, and comes back when that closes', async ({ site, dana, page }) => {
  await site.transmitting('cam', { scene: 'street' });
  await dana.accept('Gate camera');
  await dana.tile('Gate camera').click();
  const [popup] = await Promise.all([page.waitForEvent('popup'), dana.button('Second window').click()]);
  const there = popup.getByRole('article', { name: 'Gate camera' });
  await expect.poll(async () => (await pictureIn(there))?.scene).toBe('street');
  await expect(there.getByText('Live', { exact: true })).toBeVisible();
  await popup.close();
  await dana.expectLive('Gate camera', 'street');
});
