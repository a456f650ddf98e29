import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { productFolder } from '../../shared/host/folders.ts';

const desktops = [
  [1366, 768],
  [1920, 1080],
];

/** A screen at each size, into test-results/ for a look. */
export async function shoot(page: Page, name: string, sizes = desktops) {
  for (const [width, height] of sizes) {
    await page.setViewportSize({ width, height });
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    await page.screenshot({
      path: join(productFolder(), 'test-results', 'screens', `${name}-${width}.png`),
      scale: 'css',
    });
  }
}
