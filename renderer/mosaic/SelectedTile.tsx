import { Maximize, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useConsole } from '../app/core.ts';
import type { Statistics } from '../media/statistics.ts';
import { IconButton } from '../ui/controls.tsx';
import { Facts, Panel, Titled } from '../ui/surfaces.tsx';
import { closeTile, setSound, silent, toggleFullScreen, useMosaic } from './store.ts';
import { SoundButton } from './TileView.tsx';

const readings: Record<string, (statistics: Statistics) => string | undefined> = {
  Codec: ({ codec }) => codec,
  Delay: ({ delayMs }) => (delayMs === undefined ? undefined : `${Math.round(delayMs)} ms`),
  Size: ({ width, height }) => `${width}×${height}`,
  Rate: ({ fps }) => `${Math.round(fps)} fps`,
  'Bit rate': ({ kbps }) => `${Math.round(kbps)} kbit/s`,
  Loss: ({ lossPercent }) => `${lossPercent.toFixed(1)} %`,
  Sound: ({ hasSound }) => (hasSound ? 'Opus' : 'None'),
  Jitter: ({ jitterMs }) => `${Math.round(jitterMs)} ms`,
};

export function SelectedTile(): ReactNode {
  const selected = useMosaic((state) => state.selected);
  const tile = useConsole((state) => state.tiles.find(({ key }) => key === selected));
  const statistics = useMosaic((state) => state.statistics[selected ?? '']);
  const sound = useMosaic((state) => state.sound[selected ?? ''] ?? silent);
  if (!tile) return null;
  const facts = Object.entries(readings).map(([name, read]) => [name, (statistics && read(statistics)) ?? '–']);
  return (
    <Panel
      title="Selected tile"
      className="selected-tile"
      tools={
        <>
          <IconButton label="Full screen" icon={Maximize} onClick={() => toggleFullScreen(tile.key)} />
          <IconButton label="Close tile" icon={X} onClick={() => closeTile(tile.key)} />
        </>
      }
    >
      <div className="stack">
        <Titled title={tile.name} details={[tile.groupName, tile.deviceName]} />
        <Facts facts={Object.fromEntries(facts)} />
        <div className="cluster">
          <SoundButton tile={tile} />
          <input
            className="grow"
            type="range"
            aria-label="Volume"
            min={0}
            max={1}
            step={0.05}
            value={sound.volume}
            onChange={({ target }) => setSound(tile.key, { on: true, volume: target.valueAsNumber })}
          />
        </div>
      </div>
    </Panel>
  );
}
