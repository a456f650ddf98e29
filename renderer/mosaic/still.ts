import { useConsole } from '../app/core.ts';
import { notify } from '../app/notice.ts';
import { download } from '../ui/download.ts';
import { tileElement } from './store.ts';

/** Saves the picture on screen at the stream's own resolution, whatever the tile's size or zoom. */
export function saveStill(key: string): void {
  const tile = tileElement(key);
  const video = tile?.querySelector('video');
  // The file is named for this moment, which a frozen picture is not from.
  if (!video?.videoWidth || tile?.dataset.state !== 'live')
    return notify('warning', 'This tile has no live picture to save.');
  const canvas = Object.assign(document.createElement('canvas'), {
    width: video.videoWidth,
    height: video.videoHeight,
  });
  canvas.getContext('2d')?.drawImage(video, 0, 0);
  const name = useConsole
    .getState()
    .tiles.find((each) => each.key === key)
    ?.name.replace(/[^\p{L}\p{N}]+/gu, '-');
  const time = new Date().toISOString().replaceAll(':', '-');
  canvas.toBlob((png) => png && download(`${name}_${time}.png`, png));
}
