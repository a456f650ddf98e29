import { operator } from '../../server-stub/audit/gate.ts';
import { expect, test } from '../support/desk.ts';
import { Site } from '../support/site.ts';

test('the certificate is shown and pinned on first use, and a changed one stops the sign-in', async ({
  scope,
  site,
  desk,
  page,
}) => {
  const { apiUrl } = site.server;
  await desk.open(scope);
  await desk.fillSignIn(apiUrl, 'dana', 'wrong');
  await expect(page.getByRole('code')).toHaveText(site.installation.fingerprint);
  await desk.button('Trust and sign in').click();
  await expect(page.getByRole('alert')).toHaveText('Wrong user name or password.');

  await desk.fillSignIn(apiUrl, 'dana');
  await desk.button('Connected').click();
  await expect(page.getByRole('dialog').getByRole('code')).toHaveText(site.installation.fingerprint);
  await page.keyboard.press('Escape');
  await desk.button('Sign out').click();

  await site.server.close();
  await desk.fillSignIn(apiUrl, 'dana');
  await expect(page.getByRole('alert')).toContainText('nothing is listening there');

  const impostor = await Site.start(scope, { apiPort: site.address.port });
  await desk.fillSignIn(apiUrl, 'dana');
  await expect(page.getByRole('alert')).toContainText('This server’s certificate has changed.');
  expect(impostor.server.service.store.db.all('SELECT * FROM devices')).toEqual([]);
});

test('a user whose account is removed is back at sign-in, and is told why', async ({ site, dana, page }) => {
  site.admin.removeUser(operator, 'dana');
  await expect(dana.button('Sign in')).toBeVisible();
  await expect(page.getByRole('alert')).toContainText('This sign-in has ended');
});

test('the address without its secret gives nothing', async ({ scope, desk, context }) => {
  const url = await desk.open(scope);
  const other = await context.newPage();
  await other.goto(url.split('#')[0]);
  await expect(other.getByText('This page has no connection to Vantage')).toBeVisible();
});
