import { join } from 'node:path';
import { app, dialog } from 'electron';
import { PresetSignIn } from '../../shared/contract/demo.ts';
import { messageOf, parseJson } from '../../shared/contract/refusal.ts';
import { dataFolder } from '../../shared/host/folders.ts';
import { ConsoleCore } from '../core/console-core.ts';
import { installMenu } from './menu.ts';
import { registerScheme, serveScheme } from './scheme.ts';
import { openWindow } from './window.ts';

const folder = app.commandLine.getSwitchValue('data') || join(dataFolder(), 'console');
const preset = process.env.VANTAGE_SIGN_IN;
delete process.env.VANTAGE_SIGN_IN;

async function start(): Promise<void> {
  const core = new ConsoleCore(folder, app.commandLine.getSwitchValue('server') || undefined);
  app.once('will-quit', (event) => {
    event.preventDefault();
    void core.close().finally(() => app.exit(0));
  });
  // mediasoup listens for these signals, which takes away their default of quitting.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => app.quit());
  if (preset) await core.signInWith(parseJson(PresetSignIn, preset, 'VANTAGE_SIGN_IN'));
  await app.whenReady();
  serveScheme();
  const window = openWindow(core, folder);
  installMenu(window);
  window.once('closed', () => app.quit());
  app.on('second-instance', () => window.show());
}

app.setPath('userData', join(folder, 'electron'));
// The relay is on loopback, which Chromium otherwise leaves out of WebRTC.
app.commandLine.appendSwitch('allow-loopback-in-peer-connection');
registerScheme();

if (app.requestSingleInstanceLock()) {
  start().catch((error: unknown) => {
    console.error(messageOf(error));
    dialog.showErrorBox('Vantage could not start', messageOf(error));
    app.exit(1);
  });
} else {
  app.quit();
}
