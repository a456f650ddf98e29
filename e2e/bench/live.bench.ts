import { cpus } from 'node:os';
import { setTimeout as elapse } from 'node:timers/promises';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { startDemo } from '../support/demo.ts';
import { expect, test } from '../support/desk.ts';
import { summary } from './figures.ts';

declare global {
  interface Window {
    moments: Record<string, number>;
  }
}

test.use({ viewport: { width: 1920, height: 1080 } });

test('R-5.4.2-001 request to first frame, and freeze to mark', async ({ site, dana, page }) => {
  // The page notes these moments itself, so the test driver's own delays stay out.
  await page.evaluate(() => {
    const moments: Window['moments'] = (window.moments = {});
    const seen = new WeakSet();
    new MutationObserver(() => {
      const accept = document.querySelector<HTMLElement>('button[aria-label^="Accept"]');
      if (accept && !seen.has(accept) && seen.add(accept)) {
        accept.click();
      }
      const video = document.querySelector('video');
      if (video && !seen.has(video) && seen.add(video))
        video.requestVideoFrameCallback(() => (moments.shown = Date.now()));
      if (document.querySelector('[data-state="stalled"]')) moments.marked ??= Date.now();
    }).observe(document.body, { subtree: true, childList: true });
  });
  const moment = async (name: string) => {
    const handle = await page.waitForFunction((key) => window.moments[key], name, { polling: 250 });
    await page.evaluate((key) => delete window.moments[key], name);
    return handle.jsonValue();
  };

  const footage = await openFootage({ scene: 'bodycam' }, {}, () => {});
  const alice = await site.client('alice', { receive: false });
  const [fromRequest, toMark]: number[][] = [[], []];
  for (let round = 0; round < 25; round++) {
    const requested = Date.now();
    const transmission = await alice.transmit('police');
    await transmission.granted();
    const playback = footage.play(transmission);
    transmission.on('keyFrameWanted', playback.sendKeyFrame);
    const shown = await moment('shown');
    fromRequest.push(shown - requested);

    playback.stop();
    const frozen = Date.now();
    if (round >= 20) toMark.push((await moment('marked')) - frozen);
    await dana.tile('Alice').getByRole('button', { name: 'Close Alice' }).click();
    transmission.end();
    await expect(dana.region('Ongoing streams').getByRole('listitem')).toHaveCount(0);
    await page.evaluate(() => delete window.moments.marked);
  }
  const { max, p95 } = summary('Request to first frame', fromRequest);

  expect(summary('Freeze to mark', toMark).max).toBeLessThan(2000);
  expect(max).toBeLessThan(2000);
  expect.soft(p95).toBeLessThan(500);
});

test('the idle demo with four tiles', async ({ scope, desk, page }) => {
  await page.goto((await startDemo(scope)).consoleUrl);
  for (const name of ['High Street camera', 'PC Okafor', 'Engine 7', 'Air 1']) await desk.accept(name);
  await desk.expectLive('Air 1', 'drone');
  const busyMs = () => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);
  await elapse(5000);
  const cores: number[] = [];
  while (cores.length < 10) {
    const before = busyMs();
    await elapse(2000);
    cores.push((busyMs() - before) / 2000);
  }
  expect.soft(summary('Whole machine, browser included', cores, 'cores').median).toBeLessThan(1);
});
