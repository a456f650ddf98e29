import { useMosaic } from '../media/mosaic-store.ts';
import { useConsole } from '../state/core.ts';
import { notify } from '../state/notice.ts';

function openSecondWindow(): Window | undefined {
  const second = window.open('about:blank', 'second', 'popup,width=1280,height=720');
  if (!second) {
    notify('warning', 'The browser blocked the second window. Allow pop-ups for this page.');
    return undefined;
  }
  second.document.title = 'Vantage: second window';
  for (const { href } of document.querySelectorAll<HTMLLinkElement>('link[rel=stylesheet]')) {
    second.document.head.append(Object.assign(second.document.createElement('link'), { rel: 'stylesheet', href }));
  }
  second.addEventListener('pagehide', () => useMosaic.setState({ second: undefined }));
  window.addEventListener('pagehide', () => second.close());
  return second;
}

/** The window closes with its last tile. */
function show(keys: string[]): void {
  const window = useMosaic.getState().second?.window ?? openSecondWindow();
  useMosaic.setState({ second: window && keys.length > 0 ? { window, keys } : undefined });
  if (keys.length === 0) window?.close();
}

/** Moves a tile to the second window, or back. */
export function toggleSecondWindow(key: string): void {
  const { keys = [] } = useMosaic.getState().second ?? {};
  show(keys.includes(key) ? keys.filter((other) => other !== key) : [...keys, key]);
}

useConsole.subscribe(({ tiles }) => {
  const { keys = [] } = useMosaic.getState().second ?? {};
  const left = keys.filter((key) => tiles.some((tile) => tile.key === key));
  if (left.length < keys.length) show(left);
});
