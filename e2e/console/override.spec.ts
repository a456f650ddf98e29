import { anotherDesk, expect, test } from '../support/desk.ts';
import { colourIn } from '../support/pictures.ts';

test('an emergency displaces what the dispatcher watches, says so, and one key brings it back', async ({
  site,
  dana,
  page,
}) => {
  site.setProfile('dispatcher', { maxStreams: 1 });
  await site.transmitting('alice', { scene: 'bodycam' });
  const fred = await site.transmitting('fred', { scene: 'fire' });
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');

  await fred.client.raise('fire', 'emergency');
  await dana.expectLive('Fred', 'fire');
  await expect(page.getByRole('alert', { name: 'Override' })).toContainText('Fred (Emergency) has displaced Alice.');
  await expect(dana.mosaic.locator('video')).toHaveCount(1);
  await page.keyboard.press('r');
  await dana.expectLive('Alice', 'bodycam');
  await expect(dana.mosaic.locator('video')).toHaveCount(1);
  await expect(page.getByRole('alert', { name: 'Override' })).toBeHidden();
});

test('a dispatcher forces a stream on a field user, who has no way back until it is lifted', async ({
  browser,
  scope,
  site,
  dana,
}) => {
  site.setProfile('field-user', { maxStreams: 1 });
  await site.transmitting('alice', { scene: 'bodycam' });
  await site.transmitting('cam', { scene: 'street' });
  const bob = await anotherDesk(browser, scope, site, 'bob');
  await bob.accept('Alice');
  await bob.expectLive('Alice', 'bodycam');

  await dana.page.getByTitle('Transmitters and queue of Police').click();
  await dana.button('More for Gate camera').click();
  await dana.button('Force on group').click();
  await bob.expectLive('Gate camera', 'street');
  await expect(bob.page.getByRole('alert', { name: 'Override' })).toHaveText(
    /Gate camera \(Forced\) has displaced Alice. You may not leave/,
  );
  await bob.button('Close Gate camera').click();
  await expect(bob.page.getByRole('status')).toContainText('you may not leave it');
  await dana.button('Stop forcing').click();
  await bob.button('Return R').click();
  await bob.expectLive('Alice', 'bodycam');
});

test('a grant from the queue first shows whom it cuts off; revoke, extend and end follow', async ({
  site,
  dana,
  page,
}) => {
  site.setRules({ maxTransmitters: 1, timeLimitSeconds: 600 });
  const alice = await site.transmitting('alice', { scene: 'bodycam' });
  const told: string[] = [];
  alice.on('status', (line) => told.push(line));
  (await site.unit('bob', { scene: 'dashcam' })).start();
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');

  await dana.button('Transmitters 1 queued').click();
  await dana.button('Grant Bob').click();
  await expect(page.getByRole('dialog')).toContainText('This cuts off Alice');
  await dana.button('Cut off and grant').click();
  await expect(page.getByRole('alert', { name: 'Override' })).toContainText(
    /Bob .* has displaced Alice. It is no longer transmitting./,
  );
  await dana.button('Watch instead').click();
  await dana.expectLive('Bob', 'dashcam');
  await expect
    .poll(() => told.slice(-2))
    .toEqual(['Overridden by Bob (Priority: Urgent).', 'Queued: number 1 in line.']);

  await dana.button('Extend Bob').click();
  await expect(page.getByRole('list', { name: 'Transmitters' })).toContainText(/Bob1[01]:\d\d left/);
  await dana.button('Revoke Bob').click();
  await expect(page.getByRole('list', { name: 'Transmitters' })).toContainText('Alice');
  await page.getByLabel('Video mode of the group').selectOption('non-urgent');
  await expect(page.getByRole('list', { name: 'Transmitters' })).toContainText('Routine');
  await dana.button('End call').click();
  await dana.button('End the call').click();
  await expect(page.getByRole('list', { name: 'Transmitters' }).getByRole('listitem')).toHaveCount(0);
});

test('R-5.1.1.1-002c R-5.2.8-010 the workstation’s camera overrides after a warning, is seen, and its user hears of the time limit', async ({
  browser,
  scope,
  site,
  dana,
  page,
}) => {
  site.setRules({ maxTransmitters: 1 });
  await site.transmitting('alice', { scene: 'bodycam' });
  await site.transmitting('fred', { scene: 'fire' });
  const tess = await anotherDesk(browser, scope, site, 'tess');
  await dana.accept('Fred');
  await page.getByTitle('Transmitters and queue of Police').click();
  await dana.button('My camera').click();
  await expect(page.getByRole('dialog')).toContainText('cuts off Alice');
  await dana.button('Cut off and transmit').click();
  await tess.accept('Dana');
  // Chromium's fake camera shows a green field.
  await expect.poll(() => colourIn(tess.tile('Dana'), 0.1, 0.9)).toBe('green');
  await expect(tess.region('Selected tile')).toContainText('SoundOpus');
  await expect(dana.region('My camera')).toContainText(/live in Police.*Tess is watching/);
  await dana.expectLive('Fred', 'fire');

  site.setRules({ timeLimitSeconds: 600, warningSeconds: 600 });
  await expect(dana.region('My camera')).toContainText('The time limit is reached in 600 s.');
  await dana.button('I need more time').click();
  await expect(dana.region('My camera')).toContainText(/1[45]:\d\d left/);
  site.setRules({ timeLimitSeconds: 1 });
  await expect(page.getByRole('status')).toHaveText('Your camera is not transmitting. The time limit was reached.');
  await expect(dana.region('My camera')).toBeHidden();
});
