import type { Page } from '@playwright/test';
import { expect, test } from '../support/desk.ts';

/** Counts the notes that the page starts on a running audio device. */
async function listen(page: Page) {
  const notes = await page.evaluateHandle(() => {
    const played: number[] = [];
    const { start } = OscillatorNode.prototype;
    OscillatorNode.prototype.start = function (when) {
      played.push(this.frequency.value);
      start.call(this, when);
    };
    return played;
  });
  return () => notes.evaluate((played) => played.length);
}

test('an emergency shows its picture unasked, and its banner and sound last until it is acknowledged', async ({
  site,
  dana,
  page,
}) => {
  await dana.button('Invitations show with a sound').click();
  const notes = await listen(page);
  const alice = await site.transmitting('alice', { scene: 'bodycam' });
  await page.clock.install();
  await page.keyboard.press('?');
  await alice.client.raise('police', 'emergency', { latitude: 51.5007, longitude: -0.1246 });
  const banner = dana.region('Emergencies');
  await expect(banner).toContainText(/EmergencyAlicePolice.*51\.5007° N, 0\.1246° W/);
  await expect.poll(notes).toBeGreaterThanOrEqual(8);

  // The open dialog neither covers the banner nor disables it.
  await dana.button('Acknowledge Alice').click();
  await expect(banner).toContainText('Acknowledged by Dana');
  const silenced = await notes();
  await page.clock.runFor(5000);
  expect(await notes()).toBe(silenced);

  await dana.button('Close').click();
  await dana.expectLive('Alice', 'bodycam');
  await expect(dana.tile('Alice')).toContainText('Emergency');
  await dana.button('Cancel emergency').click();
  await expect(banner.getByRole('listitem')).toHaveCount(0);
  await expect(dana.tile('Alice')).not.toContainText('Emergency');
});

test('a dispatcher raises imminent peril, upgrades it and cancels it', async ({ dana, page }) => {
  await page.keyboard.press('t');
  for (const kind of ['Imminent peril', 'Emergency']) {
    await dana.button('Alert').click();
    await dana.button(kind).click();
    await expect(dana.region('Emergencies').getByRole('listitem')).toHaveText([new RegExp(`^${kind}Dana`)]);
  }
  await dana.button('Cancel emergency').click();
  await expect(dana.region('Emergencies')).toContainText('Cancelled by Dana');
  await page.keyboard.press('e');
  await expect(dana.region('Emergencies').getByRole('listitem')).toHaveCount(0);
});

test('R-5.1.10.2-006 invitations can sound, be silent, or stay out of sight', async ({ site, dana, page }) => {
  const notes = await listen(page);
  await site.transmitting('alice', { scene: 'bodycam' });
  await expect.poll(notes).toBe(2);
  await dana.button('Invitations show with a sound').click();
  await expect(dana.button('Invitations show silently')).toBeVisible();
  await site.transmitting('bob', { scene: 'dashcam' });
  await expect(dana.button('Accept Bob')).toBeVisible();
  expect(await notes()).toBe(2);
  await dana.button('Invitations show silently').click();
  await expect(dana.button('Recent (2)')).toBeVisible();
  await expect(dana.invitations.getByRole('listitem')).toHaveCount(0);
});
