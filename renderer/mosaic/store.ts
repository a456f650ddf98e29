import { create } from 'zustand';
import { groupOfCall } from '../../shared/contract/identity.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { shownCells } from '../../shared/rules/arrangement.ts';
import { ask, tell, useConsole } from '../app/core.ts';
import { notify } from '../app/notice.ts';
import type { Statistics } from '../media/statistics.ts';

export interface Sound {
  on: boolean;
  volume: number;
}

/** `x` and `y` move the picture, as shares of the tile. */
export interface Zoom {
  scale: number;
  x: number;
  y: number;
}

const maxZoom = 8;
export const unzoomed: Zoom = { scale: 1, x: 0, y: 0 };

/** What belongs to this page alone, by source. */
interface MosaicView {
  selected?: string;
  sound: Record<string, Sound | undefined>;
  statistics: Record<string, Statistics | undefined>;
  zoom: Record<string, Zoom | undefined>;
  /** Shown in 3D. */
  stereo: Record<string, boolean | undefined>;
  /** The window for another monitor, and the tiles that are there. */
  second?: { window: Window; keys: string[] };
}

export const silent: Sound = { on: false, volume: 1 };

export const useMosaic = create<MosaicView>(() => ({ sound: {}, statistics: {}, zoom: {}, stereo: {} }));

// The people in a call are heard from the start.
useConsole.subscribe(({ tiles }, before) => {
  for (const { key, group } of tiles)
    if (!groupOfCall(group) && !before.tiles.some((tile) => tile.key === key)) setSound(key, { on: true });
});

export function select(key: string | undefined): void {
  useMosaic.setState({ selected: key });
}

export function setSound(key: string, change: Partial<Sound>): void {
  useMosaic.setState(({ sound }) => ({ sound: { ...sound, [key]: { ...(sound[key] ?? silent), ...change } } }));
}

export function toggleSound(key: string): void {
  setSound(key, { on: !useMosaic.getState().sound[key]?.on });
}

export function toggleStereo(key: string): void {
  useMosaic.setState(({ stereo }) => ({ stereo: { ...stereo, [key]: !stereo[key] } }));
}

export function reportStatistics(key: string, sample: Statistics | undefined): void {
  useMosaic.setState(({ statistics }) => ({ statistics: { ...statistics, [key]: sample } }));
}

/** Accepts a stream or moves its tile. A new one is heard only if nothing else is, so that sounds never pile up. */
export function watch(key: string, cell?: number): void {
  const { tiles } = useConsole.getState();
  if (!tiles.some((tile) => tile.key === key)) {
    setSound(key, { on: !tiles.some((tile) => useMosaic.getState().sound[tile.key]?.on) });
  }
  ask('watch', { key, cell }).then(
    () => select(key),
    (error: unknown) => notify('warning', messageOf(error)),
  );
}

export function closeTile(key: string): void {
  tell('closeTile', { key });
}

export function selectNeighbour(step: 1 | -1): void {
  const keys = shownCells(useConsole.getState().arrangement).filter((key) => key !== null);
  const at = keys.indexOf(useMosaic.getState().selected ?? '');
  select(at < 0 ? keys[0] : keys.at((at + step) % keys.length));
}

export function moveTile(key: string, step: 1 | -1): void {
  const cells = shownCells(useConsole.getState().arrangement);
  watch(key, (cells.indexOf(key) + step + cells.length) % cells.length);
}

/** Of one tile, or without a key of the whole mosaic. */
export function toggleFullScreen(key?: string): void {
  const element = key ? tileElement(key) : document.getElementById('mosaic-grid');
  const change = element?.ownerDocument.fullscreenElement
    ? element.ownerDocument.exitFullscreen()
    : element?.requestFullscreen();
  change?.catch((error: unknown) => notify('warning', `Full screen is not available: ${messageOf(error)}`));
}

export function tileElement(key: string): HTMLElement | undefined {
  return (
    document.getElementById(`tile-${key}`) ??
    useMosaic.getState().second?.window.document.getElementById(`tile-${key}`) ??
    undefined
  );
}

/** The picture always covers the tile as it did unzoomed. */
function setZoom(key: string, { scale, x, y }: Zoom): void {
  const within = (shift: number): number => Math.max((1 - scale) / 2, Math.min((scale - 1) / 2, shift));
  useMosaic.setState(({ zoom }) => ({ zoom: { ...zoom, [key]: { scale, x: within(x), y: within(y) } } }));
}

/** The point at (`atX`, `atY`) from the tile's centre stays where it is. */
export function zoomBy(key: string, factor: number, atX = 0, atY = 0): void {
  const { scale, x, y } = useMosaic.getState().zoom[key] ?? unzoomed;
  const next = Math.min(maxZoom, scale * factor < 1.01 ? 1 : scale * factor);
  setZoom(key, { scale: next, x: atX + ((x - atX) * next) / scale, y: atY + ((y - atY) * next) / scale });
}

export function panBy(key: string, dx: number, dy: number): void {
  const { scale, x, y } = useMosaic.getState().zoom[key] ?? unzoomed;
  setZoom(key, { scale, x: x + dx, y: y + dy });
}

function openSecondWindow(): Window | undefined {
  const second = window.open('about:blank', 'second', 'popup,width=1280,height=720');
  if (!second) return void notify('warning', 'The browser blocked the second window. Allow pop-ups for this page.');
  second.document.title = 'Vantage: second window';
  for (const { href } of document.querySelectorAll<HTMLLinkElement>('link[rel=stylesheet]')) {
    second.document.head.append(Object.assign(second.document.createElement('link'), { rel: 'stylesheet', href }));
  }
  second.addEventListener('pagehide', () => useMosaic.setState({ second: undefined }));
  window.addEventListener('pagehide', () => second.close());
  return second;
}

/** Moves a tile to the second window, or back. The window closes with its last tile. */
export function toggleSecondWindow(key: string): void {
  const { second } = useMosaic.getState();
  const others = (second?.keys ?? []).filter(
    (other) => other !== key && useConsole.getState().tiles.some((tile) => tile.key === other),
  );
  const keys = second?.keys.includes(key) ? others : [...others, key];
  const window = second?.window ?? openSecondWindow();
  useMosaic.setState({ second: window && keys.length > 0 ? { window, keys } : undefined });
  if (keys.length === 0) window?.close();
}
