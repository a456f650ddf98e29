import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { _electron } from '@playwright/test';
import { productFolder } from '../../shared/host/folders.ts';
import { findTool } from '../../shared/host/tools.ts';
import { Desk, expect, test } from '../support/desk.ts';
import { display } from '../support/display.ts';
import { pictureIn } from '../support/pictures.ts';
import { descendantsOf, Program, stillRunning } from '../support/programs.ts';
import type { Scope } from '../support/scope.ts';

test.skip(!findTool('electron'), 'Electron is not installed; set VANTAGE_ELECTRON to run these');

async function launch(scope: Scope, options: Parameters<typeof _electron.launch>[0]) {
  const app = await _electron.launch(options);
  const child = app.process();
  const exited = once(child, 'exit');
  scope.defer(() => child.kill('SIGKILL'));
  const page = await app.firstWindow();
  // Playwright asks for this module before an older Electron can supply it, so its own handle cannot be used.
  const electron = await app.evaluateHandle(() => process.mainModule!.require('electron') as typeof import('electron'));
  const quit = async () => {
    await electron.evaluate((main) => main.app.quit());
    await Promise.race([app.close(), exited]);
    return (await exited)[0];
  };
  return { page, electron, quit };
}

test('the packaged app shows a live tile in either window, replays and exports it, keeps its page confined and remembers its window', async ({
  scope,
  site,
}) => {
  execFileSync(process.execPath, ['build/run.mjs', 'package', '--inspectable'], { cwd: productFolder() });
  const places = ['release/*-unpacked/{vantage,Vantage.exe}', 'release/mac*/Vantage.app/Contents/MacOS/Vantage'];
  const executablePath = join(productFolder(), globSync(places, { cwd: productFolder() })[0]);
  const options = {
    executablePath,
    args: [`--data=${scope.folder()}`],
    env: { ...process.env, ...(await display(scope)) },
  };
  // After their marker come a version and a count, and then: as Node, cookies, NODE_OPTIONS, inspector, integrity, only the archive.
  const binary = readFileSync(executablePath);
  const fuses = binary.indexOf('dL7pKGdnNz796PbbjQWNKmHXBZaB9tsX') + 34;
  if (process.platform === 'linux') expect(binary.toString('latin1', fuses, fuses + 6)).toBe('010111');
  const { page, electron, quit } = await launch(scope, options);
  console.log(`Electron ${await electron.evaluate(() => process.versions.electron)}`);
  const desk = new Desk(page);

  site.setRules({ recording: 'always' });
  site.setProfile('dispatcher', { rights: ['receive', 'record', 'play', 'export-evidence'] });
  await site.transmitting('alice', { scene: 'bodycam' });
  await desk.signIn(site.server.apiUrl, 'dana');
  await desk.accept('Alice');
  await desk.expectLive('Alice', 'bodycam');

  await desk.tile('Alice').click();
  const [second] = await Promise.all([page.waitForEvent('popup'), desk.button('Second window').click()]);
  await expect.poll(async () => (await pictureIn(second.getByRole('article')))?.scene).toBe('bodycam');
  await second.close();

  await desk.button('Replay').click();
  await expect.poll(async () => (await pictureIn(desk.region('Player')))?.scene).toBe('bodycam');
  await desk.button('Export…').click();
  await page.getByLabel('Reason').fill('Test');
  await desk.button('Export').click();
  await expect(page.getByRole('dialog')).toContainText('verified: intact');
  await page.getByRole('dialog').getByRole('button', { name: 'Close' }).click();
  await desk.button('Live').click();

  await electron.evaluate(({ Menu }) => Menu.getApplicationMenu()!.getMenuItemById('layout-9')!.click());
  await expect(desk.mosaic.getByText('Drop a stream here')).toHaveCount(8);

  const confined = await desk.page.evaluate(async () => ({
    node: ['require', 'process', 'Buffer'].filter((name) => name in window),
    popup: window.open('vantage://console/icon.svg'),
    data: await fetch('data:,x').then(
      () => 'allowed',
      () => 'blocked',
    ),
    refusal: await window.vantage!.commands.watch({ key: 7 } as never),
  }));
  expect(confined).toMatchObject({ node: [], popup: null, data: 'blocked', refusal: { code: 'invalid' } });
  const navigation = await electron.evaluate(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    void webContents.executeJavaScript('location.href = "vantage://console/icon.svg"');
    return new Promise((resolve) => webContents.once('will-navigate', (event) => resolve(event.defaultPrevented)));
  });
  expect(navigation).toBe(true);

  const bounds = { x: 60, y: 80, width: 1400, height: 800 };
  await electron.evaluate(({ BrowserWindow }, to) => BrowserWindow.getAllWindows()[0].setBounds(to), bounds);
  expect(await quit()).toBe(0);
  const again = await launch(scope, options);
  expect(
    await again.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getBounds()),
  ).toMatchObject({
    width: 1400,
    height: 800,
  });
});

test('the demo opens Electron signed in, and Ctrl+C closes all of it', async ({ scope }) => {
  const folder = scope.folder();
  const demo = new Program(scope, 'vantage', ['demo', '--data', folder], await display(scope));
  await demo.printed(/Console +in its own window/);
  const log = () => readFileSync(join(folder, 'server', 'server.log'), 'utf8');
  await expect.poll(log).toMatch(/"user":"dispatcher".*"action":"affiliate"/);
  const children = descendantsOf(demo.process.pid!);
  expect(await demo.stop()).toBe(0);
  await expect.poll(() => stillRunning(children)).toEqual([]);
});
