import type { ReactNode } from 'react';
import { createPortal } from 'react-dom';
import { bestGrid } from '../../shared/rules/arrangement.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { useConsole } from '../state/core.ts';
import { evenGrid } from '../ui/grid.ts';
import { TileView } from './TileView.tsx';

/** The tiles on the other monitor. This page draws them there, so nothing is received or decoded twice. */
export function SecondWindow(): ReactNode {
  const second = useMosaic((state) => state.second);
  const tiles = useConsole((state) => state.tiles);
  const cells = useConsole((state) => state.arrangement.cells);
  if (!second) return null;
  const shown = tiles.filter(({ key }) => second.keys.includes(key));
  return createPortal(
    <div className="mosaic-grid second" style={evenGrid(bestGrid(shown.length, 16 / 9))}>
      {shown.map((tile) => (
        <TileView key={tile.key} tile={tile} cell={cells.indexOf(tile.key)} />
      ))}
    </div>,
    second.window.document.body,
  );
}
