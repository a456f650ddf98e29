import { Menu, type BrowserWindow, type MenuItemConstructorOptions } from 'electron';
import { layoutNames, layouts } from '../../shared/contract/console-state.ts';
import { sendToPage } from './window.ts';

export function installMenu(window: BrowserWindow, moreHelp: MenuItemConstructorOptions[] = []): void {
  // The page handles the keys itself, as it must in a browser; the menu only shows them.
  const item = (label: string, action: string, accelerator?: string): MenuItemConstructorOptions => ({
    id: action,
    label,
    accelerator,
    registerAccelerator: false,
    click: () => sendToPage(window, { type: 'menu', action }),
  });
  const separator = { type: 'separator' } as const;
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      ...(process.platform === 'darwin' ? [{ role: 'appMenu' } as const] : []),
      {
        label: '&Console',
        submenu: [item('Connection details', 'connection'), item('Sign out', 'sign-out'), separator, { role: 'quit' }],
      },
      { role: 'editMenu' },
      {
        label: '&View',
        submenu: [
          ...layouts.map((layout) => item(layoutNames[layout], `layout-${layout}`)),
          separator,
          { role: 'zoomIn' },
          { role: 'zoomOut' },
          { role: 'resetZoom' },
          separator,
          { role: 'togglefullscreen' },
          { role: 'reload' },
        ],
      },
      {
        label: '&Help',
        submenu: [
          item('Find a command', 'palette', 'CmdOrCtrl+K'),
          item('Keyboard shortcuts', 'shortcuts'),
          ...moreHelp,
        ],
      },
    ]),
  );
}
