import { seriousFindings } from '../support/accessibility.ts';
import { expect, test } from '../support/desk.ts';

// `npm run screenshots` puts every screen and dialog to the same check.
test('axe finds nothing serious in any workspace, and does find a fault that is planted', async ({
  scope,
  site,
  desk,
  page,
}) => {
  site.setProfile('dispatcher', {
    rights: [...site.store.policies.profile('dispatcher')!.rights, 'administer', 'train'],
  });
  await desk.open(scope);
  await expect(desk.button('Sign in')).toBeVisible();
  expect(await seriousFindings(page)).toEqual([]);
  await desk.signIn(site.server.apiUrl, 'dana');
  await site.transmitting('alice', { scene: 'bodycam' });
  await desk.accept('Alice');
  await desk.expectLive('Alice', 'bodycam');
  for (const workspace of ['Live', 'Map', 'Cameras', 'Recordings', 'Training', 'Admin']) {
    await page.keyboard.press('Control+k');
    await page.keyboard.type(`Go to ${workspace}\n`);
    await expect(page.getByRole('banner').getByRole('button', { name: workspace })).toHaveAttribute(
      'aria-current',
      'page',
    );
    expect(await seriousFindings(page), workspace).toEqual([]);
  }
  await page.evaluate(() => document.querySelector('main')!.append(document.createElement('input')));
  expect(await seriousFindings(page)).toEqual([expect.stringContaining('label')]);
});
