import { join } from 'node:path';
import { BrowserWindow } from 'electron';
import { Page } from '../../shared/client/session/page.ts';
import { commands, ipcChannel, type BridgeEvent, type CommandName, type Reply } from '../../shared/contract/bridge.ts';
import { productFolder } from '../../shared/host/folders.ts';
import type { ConsoleCore } from '../core/console-core.ts';
import { pageUrl } from './scheme.ts';
import { recallWindow, rememberWindow } from './window-state.ts';

export function sendToPage(window: BrowserWindow, event: BridgeEvent): void {
  if (!window.isDestroyed()) window.webContents.send(ipcChannel.event, event);
}

/** One IPC channel per command, answered only for this window's own top frame. */
function attachBridge(window: BrowserWindow, core: ConsoleCore): void {
  const { webContents } = window;
  const newPage = (): Page => new Page(core, (event) => sendToPage(window, event));
  let page = newPage();
  webContents.on('did-navigate', () => {
    page.close();
    page = newPage();
  });
  window.once('closed', () => page.close());
  for (const name of Object.keys(commands) as CommandName[]) {
    webContents.ipc.handle(ipcChannel.command(name), ({ senderFrame }, input: unknown): Reply | Promise<Reply> => {
      const ours = senderFrame?.parent === null && senderFrame.url.startsWith(pageUrl);
      return ours ? page.run(name, input) : { ok: false, code: 'forbidden', message: 'This page is not the console.' };
    });
  }
}

export function openWindow(core: ConsoleCore, folder: string): BrowserWindow {
  const { bounds, maximised } = recallWindow(folder);
  const window = new BrowserWindow({
    width: 1600,
    height: 900,
    ...bounds,
    minWidth: 1024,
    minHeight: 640,
    title: 'Vantage',
    backgroundColor: '#0b0e13',
    webPreferences: {
      preload: join(productFolder(), 'dist', 'preload.cjs'),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      // Sound and stall detection must go on behind other windows.
      backgroundThrottling: false,
      // The spell checker downloads dictionaries.
      spellcheck: false,
    },
  });
  if (maximised) window.maximize();
  attachBridge(window, core);
  window.on('close', () => rememberWindow(folder, window));
  // The core holds the calls and the tiles, so a fresh page shows them all again.
  window.webContents.on('render-process-gone', (_, { reason }) => {
    if (reason !== 'clean-exit' && reason !== 'launch-failed') window.webContents.reload();
  });
  void window.loadURL(pageUrl);
  return window;
}
