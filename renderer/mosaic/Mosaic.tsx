import './mosaic.css';
import {
  Bookmark,
  EyeOff,
  Grid2x2,
  Grid3x3,
  Grip,
  LayoutDashboard,
  Maximize,
  MonitorPlay,
  MonitorUp,
  Share2,
  Square,
  WandSparkles,
} from 'lucide-react';
import { useEffect, useRef, useState, type ReactNode, type RefObject } from 'react';
import { layoutNames, layouts, type Layout } from '../../shared/contract/console-state.ts';
import { bestGrid, shownCells } from '../../shared/rules/arrangement.ts';
import { toggleFullScreen, useMosaic, watch } from '../media/mosaic-store.ts';
import { tell, useConsole, useRight } from '../state/core.ts';
import { openDialog } from '../state/dialogs.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { evenGrid } from '../ui/grid.ts';
import { Empty } from '../ui/surfaces.tsx';
import { HeardTiles } from './HeardTiles.tsx';
import { TileView } from './TileView.tsx';
import { useDropTarget } from './drag.ts';
import { toggleSecondWindow } from './second-window.ts';

const icons = { auto: WandSparkles, '1': Square, '4': Grid2x2, '1+5': LayoutDashboard, '9': Grid3x3, '16': Grip };
const sides = { '1': 1, '4': 2, '1+5': 3, '9': 3, '16': 4 };

function useRatio(element: RefObject<HTMLElement | null>): number {
  const [ratio, setRatio] = useState(16 / 9);
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry?.contentRect.height) setRatio(entry.contentRect.width / entry.contentRect.height);
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return ratio;
}

function VacantCell({ cell }: { cell: number }): ReactNode {
  return (
    <div className="vacant faint" {...useDropTarget((key) => watch(key, cell))}>
      Drop a stream here
    </div>
  );
}

function Toolbar({ layout, hidden }: { layout: Layout; hidden: number }): ReactNode {
  const sends = [useRight('distribute'), useRight('push')].includes(true);
  return (
    <header className="cluster">
      <div className="cluster layout-choice" role="group" aria-label="Layout">
        {layouts.map((choice) => (
          <Button
            key={choice}
            tone="quiet"
            icon={icons[choice]}
            aria-label={layoutNames[choice]}
            aria-pressed={choice === layout}
            onClick={() => tell('setLayout', { layout: choice })}
          >
            {choice === 'auto' ? 'Auto' : choice}
          </Button>
        ))}
      </div>
      <span className="grow" />
      {hidden > 0 && (
        <Button icon={EyeOff} onClick={() => tell('setLayout', { layout: 'auto' })}>
          Show {hidden} hidden
        </Button>
      )}
      {sends && (
        <Button tone="quiet" icon={Share2} onClick={() => openDialog({ name: 'send-mosaic' })}>
          Send a mosaic
        </Button>
      )}
      <Button tone="quiet" icon={Bookmark} onClick={() => openDialog({ name: 'layouts' })}>
        Saved layouts
      </Button>
      <IconButton label="Mosaic full screen" icon={Maximize} onClick={() => toggleFullScreen()} />
    </header>
  );
}

export function Mosaic(): ReactNode {
  const arrangement = useConsole((state) => state.arrangement);
  const tiles = useConsole((state) => state.tiles);
  const grid = useRef<HTMLDivElement>(null);
  const ratio = useRatio(grid);
  const dropTarget = useDropTarget((key) => watch(key));
  const elsewhere = useMosaic((state) => state.second?.keys);

  const { layout } = arrangement;
  const cells = shownCells(arrangement);
  const shape = layout === 'auto' ? bestGrid(cells.length, ratio) : { columns: sides[layout], rows: sides[layout] };
  const hidden = tiles.filter(({ key }) => !cells.includes(key));
  return (
    <section className="mosaic" aria-label="Mosaic">
      <Toolbar layout={layout} hidden={hidden.length} />
      <HeardTiles tiles={hidden} />
      <div
        id="mosaic-grid"
        className="mosaic-grid"
        ref={grid}
        data-layout={layout}
        style={evenGrid(shape)}
        {...dropTarget}
      >
        {cells.length === 0 && (
          <Empty icon={MonitorPlay} title="Nothing on screen yet">
            Accept an invitation or drag a live unit here. <kbd>A</kbd> accepts the first invitation.
          </Empty>
        )}
        {cells.map((key, cell) => {
          const tile = tiles.find((each) => each.key === key);
          if (tile && elsewhere?.includes(tile.key)) {
            return (
              <Empty key={key} icon={MonitorUp} title={`${tile.name} is in the second window`}>
                <Button onClick={() => toggleSecondWindow(tile.key)}>Bring it back</Button>
              </Empty>
            );
          }
          return tile ? <TileView key={key} tile={tile} cell={cell} /> : <VacantCell key={cell} cell={cell} />;
        })}
      </div>
    </section>
  );
}
