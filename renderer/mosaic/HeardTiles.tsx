import type { ReactNode } from 'react';
import type { Tile } from '../../shared/contract/console-state.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { TileView } from './TileView.tsx';

/** Plays the sound of tiles that are not on screen, where it is on. */
export function HeardTiles({ tiles }: { tiles: Tile[] }): ReactNode {
  const sound = useMosaic((state) => state.sound);
  const elsewhere = useMosaic((state) => state.second?.keys);
  return (
    <div hidden>
      {tiles
        .filter(({ key }) => sound[key]?.on && !elsewhere?.includes(key))
        .map((tile) => (
          <TileView key={tile.key} tile={{ ...tile, media: 'audio' }} cell={0} />
        ))}
    </div>
  );
}
