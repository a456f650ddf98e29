import '../support/isolated.ts';
import { summary } from '../bench/figures.ts';
import { expect, test } from '../support/desk.ts';
import { allowOffNetwork, scatter } from '../support/off-network.ts';

test('off-network, from a request to transmit to the first picture', async ({ scope, site, dana, page }) => {
  allowOffNetwork(site);
  site.setRules({ delivery: 'automatic' });
  const unit = await site.unit('alice', { scene: 'street' });
  await scatter(scope, unit.client);
  await dana.button('Connected').click();
  await expect(page.getByRole('dialog')).toContainText('Until');
  await dana.button('Work off-network').click();
  await expect(dana.region('Off-network')).toContainText('1 other device');
  await site.server.close();
  const delays: number[] = [];
  for (let round = 0; round < 25; round++) {
    // Both ends read the machine's wall clock.
    await page.evaluate(() => {
      const shown = new Promise((resolve) =>
        document.addEventListener(
          'loadstart',
          ({ target }) => (target as HTMLVideoElement).requestVideoFrameCallback(() => resolve(Date.now())),
          { capture: true, once: true },
        ),
      );
      Object.assign(window, { shown });
    });
    const askedAt = Date.now();
    unit.start();
    delays.push((await page.evaluate<number>('shown')) - askedAt);
    unit.stop();
    await expect(dana.tile('Alice')).toContainText('Ended');
    await dana.tile('Alice').press('Delete');
  }
  expect(summary('Request to picture, off-network', delays).p95).toBeLessThan(500);
});
