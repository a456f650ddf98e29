import { readFileSync } from 'node:fs';
import { anotherDesk, expect, test as base, type Desk } from '../support/desk.ts';

const test = base.extend<{ ada: Desk }>({
  async ada({ desk, scope, site }, use) {
    await desk.open(scope);
    await desk.signIn(site.server.apiUrl, 'ada');
    await use(desk);
  },
});

test('an administrator sets up a group and a user, who signs in and is then signed out', async ({
  browser,
  scope,
  site,
  ada,
  page,
}) => {
  await ada.button('Groups').click();
  await ada.button('Add group').click();
  await page.getByLabel('ID', { exact: true }).fill('police');
  await page.getByLabel('Name').fill('Air support');
  await page.getByLabel('Transmitters').fill('2');
  await page.getByLabel('Time limit (s)').fill('90');
  await ada.button('Save').click();
  await expect(page.getByRole('alert')).toHaveText('There is already a group "police".');
  await page.getByLabel('ID', { exact: true }).fill('air');
  await ada.button('Save').click();
  await expect(page.getByRole('row', { name: /Air support/ })).toContainText('21:30');

  await ada.button('Users').click();
  await ada.button('Add user').click();
  await page.getByLabel('ID', { exact: true }).fill('pilot');
  await page.getByLabel('Name').fill('Pat');
  await page.getByLabel('Air support').check();
  await ada.button('Save').click();
  const password = await page.getByRole('code').innerText();
  // Escape closes a dialog wherever the focus is.
  await page.getByRole('dialog').blur();
  await page.keyboard.press('Escape');
  await expect(page.getByRole('dialog')).toBeHidden();

  const pat = await anotherDesk(browser, scope, site, 'bob');
  await pat.button('Sign out').click();
  await pat.fillSignIn(site.server.apiUrl, 'pilot', password);
  await expect(pat.region('Groups')).toContainText('Air support0 of 2 live');
  await expect(pat.button('Admin')).toBeHidden();
  await ada.button('Devices').click();
  await ada.button(/^Sign out .* of Pat/).click();
  await expect(pat.page.getByRole('alert')).toContainText('This sign-in has ended');
});

test('R-5.1.6.2-001 taking a right out of a profile ends the picture that it allowed', async ({
  browser,
  scope,
  site,
  ada,
  page,
}) => {
  await site.transmitting('alice', { scene: 'bodycam' });
  const dana = await anotherDesk(browser, scope, site, 'dana');
  await dana.accept('Alice');
  await dana.expectLive('Alice', 'bodycam');
  await ada.button('Profiles').click();
  await ada.button('Edit Field user').click();
  await page.getByLabel('Transmit video').uncheck();
  await ada.button('Save').click();
  await expect(dana.tile('Alice')).toContainText('Alice may not transmit video.');
  await expect(dana.mosaic.locator('video')).toHaveCount(0);
});

test('a level is added and moved up, and the downlink budget set', async ({ site, ada, page }) => {
  await ada.button('Priority').click();
  await ada.button('Add level').click();
  await page.getByLabel('Name').fill('Commander');
  await page.getByLabel('Bob').check();
  await ada.button('Save').click();
  await ada.button('Raise Commander').click();
  await expect(page.getByRole('row').nth(5)).toContainText('5CommanderBob');
  await ada.button('Service limits').click();
  await page.getByLabel('Downlink budget').fill('8000');
  await page.keyboard.press('Enter');
  await expect.poll(() => site.store.policies.service.downlinkKbps).toBe(8000);
  expect(site.store.policies.service.hierarchy[4]).toMatchObject({ name: 'Commander', users: ['bob'] });
});

test('an import shows its errors, then its preview, then takes effect', async ({ site, ada, page }) => {
  const choose = (text: string) =>
    page
      .getByLabel('CSV file')
      .setInputFiles({ name: 'staff.csv', mimeType: 'text/csv', buffer: Buffer.from(text, 'latin1') });
  await ada.button('Import').click();
  await choose('id;name;role\nzoe;Zoë;chief\n');
  await expect(page.getByRole('alert')).toContainText('not UTF-8 or UTF-16 text (line 2)');
  await page.getByLabel('Encoding').selectOption('windows-1252');
  await expect(page.getByRole('row').last()).toContainText('2ErrorzoeThere is no role "chief".');
  await choose('id;name;role\nzoe;Zoë;Field user\n');
  await expect(page.getByRole('row').last()).toContainText('AddzoeZoë · Field user');
  expect(site.store.users.find('zoe')).toBeUndefined();
  await ada.button('Import these rows').click();
  await expect(page.getByRole('row').last()).toContainText(/[0-9a-f]{24}/);
  expect(site.store.users.find('zoe')?.name).toBe('Zoë');
});

test('the audit log is filtered, exported and verified, and tampering shows', async ({ site, ada, page }) => {
  await (await site.client('tess')).raise('police', 'emergency').catch(() => {});
  await ada.button('Audit log').click();
  await page.getByLabel('Outcome').selectOption('refused');
  await expect(page.locator('tbody tr')).toHaveText([/tessraise-emergencypoliceRefused/]);
  const [download] = await Promise.all([page.waitForEvent('download'), ada.button('Export').click()]);
  expect(
    readFileSync(await download.path(), 'utf8')
      .trim()
      .split('\r\n'),
  ).toEqual([expect.stringContaining('Action'), expect.stringContaining('"raise-emergency"')]);

  await ada.button('Verify').click();
  await expect(page.getByText(/^Intact: all \d+ entries/)).toBeVisible();
  site.store.db.run("DELETE FROM audit WHERE outcome = 'refused'");
  await ada.button('Verify').click();
  await expect(page.getByRole('alert')).toContainText(/not intact. Entry \d+ was removed./);
});

test('among hundreds of users, an administrator turns the pages, searches, and picks a member from the last', async ({
  site,
  ada,
  page,
}) => {
  await site.addUnits(
    Array.from({ length: 392 }, (_, index) => `unit-${100 + index}`),
    () => 'fire',
  );
  await site.addUser('zoe', 'Émile Zola', 'field-user', []);
  await ada.button('Groups').click();
  await ada.button('Edit Police').click();
  await page.getByLabel('Search members').fill('émile');
  await page.getByLabel('Émile Zola').check();
  await ada.button('Save').click();
  await expect(
    page
      .getByRole('row', { name: /Police/ })
      .getByRole('cell')
      .nth(2),
  ).toHaveText('6');

  await ada.button('Users').click();
  const rows = page.getByRole('navigation', { name: 'Pages of the list' });
  await expect(rows).toHaveText('1 to 200 of 401');
  await ada.button('Next page').click();
  await expect(rows).toHaveText('201 to 400 of 401');
  await ada.button('Next page').click();
  await expect(page.getByRole('row', { name: /Émile/ })).toContainText('Police');
  await ada.button('Remove Émile Zola').click();
  await ada.button('Remove').click();
  await expect(rows).toHaveText('201 to 400 of 400');
  await page.getByLabel('Search users').fill('UNIT-49');
  await expect(page.getByRole('row', { name: /unit-/ })).toHaveCount(2);
});
