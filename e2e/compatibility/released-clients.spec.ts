import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { operator } from '../../server-stub/audit/gate.ts';
import { keyToPem } from '../../shared/evidence/format/keys.ts';
import { productFolder } from '../../shared/host/folders.ts';
import { expect, test, type Desk } from '../support/desk.ts';
import { exported, noon, record, subjectOf } from '../support/evidence.ts';
import { pictureIn } from '../support/pictures.ts';
import { Program } from '../support/programs.ts';
import type { Scope } from '../support/scope.ts';
import { password, type Site } from '../support/site.ts';

// "npm run test:release" builds the released commit, and names its folder here.
function released(scope: Scope, program: string, options: string[]) {
  const script = join(process.env.VANTAGE_RELEASE!, 'dist', `${program}.js`);
  const env = { VANTAGE_TOOLS: productFolder(), VANTAGE_PASSWORD: password };
  return new Program(scope, { command: process.execPath }, [script, ...options], env);
}

async function signInToReleased(scope: Scope, desk: Desk, site: Site, user: string) {
  const program = released(scope, 'vantage', ['--no-window', '--data', scope.folder()]);
  const [, url] = await program.printed(/Console: (\S+)\n/);
  await desk.page.goto(url);
  await desk.signIn(site.server.apiUrl, user);
}

test('the released console sees the released unit’s emergency, and records, replays and exports it', async ({
  scope,
  site,
  desk,
  page,
}) => {
  site.setRules({ recording: 'on-demand' });
  site.setProfile('dispatcher', { rights: [...site.store.policies.profile('dispatcher')!.rights, 'export-evidence'] });
  await signInToReleased(scope, desk, site, 'dana');
  const unit = ['unit', `--server=${site.server.apiUrl}`, '--user=alice', '--scene=bodycam', '--raise=emergency'];
  released(scope, 'vantage-server', [...unit, `--store=${scope.folder()}`]);
  await desk.expectLive('Alice', 'bodycam');
  await desk.button(/^Acknowledge/).click();

  await desk.tile('Alice').click();
  await desk.button('Record on this console').click();
  const onConsole = () => site.server.service.archive.search(operator, {}).map(({ subject }) => subject.origin);
  await expect
    .poll(() => site.server.service.presence.devicesOf('dana')[0].report?.recorder?.recordings)
    .toHaveLength(1);
  await desk.button('Record on this console').click();
  await expect.poll(onConsole).toContain('console');

  await desk.button('Replay').click();
  await expect.poll(async () => (await pictureIn(desk.region('Player')))?.scene).toBe('bodycam');
  await desk.button('Export…').click();
  await page.getByLabel('Reason').fill('Test');
  await desk.button('Export').click();
  await expect(page.getByRole('dialog')).toContainText('verified: intact');
});

test('the released verifier finds today’s export intact', async ({ scope, site }) => {
  await record(site.server.service.archive, subjectOf('Alice'));
  const { folder, key } = await exported(scope, await site.client('eve'), { from: noon + 3000 });
  const keyFile = join(scope.folder(), 'key.pem');
  writeFileSync(keyFile, keyToPem(key));
  expect(await released(scope, 'vantage', ['verify', folder, '--key', keyFile]).result()).toMatchObject({ code: 0 });
});

test('the released console administers today’s server', async ({ scope, site, desk, page }) => {
  await signInToReleased(scope, desk, site, 'ada');
  await desk.button('Groups').click();
  await desk.button('Edit Police').click();
  await page.getByLabel('Keep for (days)').fill('90');
  await desk.button('Save').click();
  await expect.poll(() => site.store.groups.find('police')?.rules.retentionDays).toBe(90);
});
