import { join } from 'node:path';
import { startDemo } from '../support/demo.ts';
import { expect, test } from '../support/desk.ts';
import { colourIn } from '../support/pictures.ts';
import { descendantsOf, ffmpeg, stillRunning } from '../support/programs.ts';
import { SipTool } from '../support/sip-tool.ts';

test('R-5.2.6.2.3-002 the whole job: the demo invites, the dispatcher accepts four streams and sees each one move', async ({
  scope,
  desk,
  page,
}) => {
  const file = join(scope.folder(), '-my clip: 100%.mkv');
  ffmpeg('-f', 'lavfi', '-i', 'color=magenta:s=360x640:d=2', file);
  const demo = await startDemo(scope, '--video', file);
  await page.goto(demo.consoleUrl);

  const units = { 'High Street camera': 'street', 'PC Okafor': 'bodycam', 'Engine 7': 'fire', 'Air 1': 'drone' };
  await expect(desk.mosaic.locator('video')).toHaveCount(0);
  for (const name of Object.keys(units)) await desk.accept(name);
  for (const [name, scene] of Object.entries(units)) await desk.expectLive(name, scene);
  await expect(desk.mosaic.locator('video')).toHaveCount(4);

  await desk.accept('-my clip: 100%.mkv');
  await expect.poll(() => colourIn(desk.tile('-my clip: 100%.mkv'))).toBe('magenta');
  // This one starts later.
  await desk.accept('Medic 3');
  await desk.expectLive('Medic 3', 'collision');
  await desk.tile('Medic 3').dragTo(desk.region('Groups').getByText('Sergeant Lindqvist'));
  await page.keyboard.press('o');
  await expect(page.getByText(/Sergeant Lindqvist.*1 watching|1 watching.*Sergeant Lindqvist/)).toBeVisible();

  const { user, password } = demo.accounts.find(({ role }) => role === 'field-user')!;
  expect(await new SipTool(scope, demo.sipTcp, demo.domain, user).register(password)).toMatch(/^SIP\/2.0 200/);

  const children = descendantsOf(demo.program.process.pid!);
  expect(children.length).toBeGreaterThanOrEqual(3);
  expect(await demo.program.stop('SIGINT')).toBe(0);
  expect(stillRunning(children)).toEqual([]);
  expect(demo.program.stdout.trim().split('\n')).toHaveLength(1);
  await expect(page.getByText('This page has no connection to Vantage')).toBeVisible();
});

test('a demo that is killed leaves no process, and starts again on the same folder', async ({ scope }) => {
  const folder = scope.folder();
  const first = await startDemo(scope, '--data', folder);
  const children = descendantsOf(first.program.process.pid!);
  await first.program.stop('SIGKILL');
  await expect.poll(() => stillRunning(children)).toEqual([]);
  const second = await startDemo(scope, '--data', folder);
  expect(second.fingerprint).toBe(first.fingerprint);
  expect(second.accounts[0].password).not.toBe(first.accounts[0].password);
});
