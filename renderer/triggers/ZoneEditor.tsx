import './triggers.css';
import { useEffect, useRef, type ReactNode } from 'react';
import { motionGrid } from '../../shared/contract/equipment.ts';
import type { UnitStatus } from '../../shared/contract/units.ts';
import { tileOf, view } from '../map/store.ts';
import { usePlayback } from '../media/use-playback.ts';
import { useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';

export const everyCell = Array.from({ length: motionGrid.columns * motionGrid.rows }, (_, cell) => cell);

const ignore = (): void => undefined;

/** Cells over the unit's live picture. Click or drag to paint them. */
export function ZoneEditor({
  unit,
  value,
  onChange,
}: {
  unit?: UnitStatus;
  value: number[];
  onChange(cells: number[]): void;
}): ReactNode {
  const feed = useConsole((state) => tileOf(state, unit)?.feed);
  const video = useRef<HTMLVideoElement>(null);
  const brush = useRef<boolean>(undefined);
  usePlayback(feed, {}, video, ignore);
  useEffect(() => {
    const lift = (): void => {
      brush.current = undefined;
    };
    window.addEventListener('pointerup', lift);
    return () => window.removeEventListener('pointerup', lift);
  }, []);
  const paint = (cell: number, on: boolean): void =>
    onChange(everyCell.filter((each) => (each === cell ? on : value.includes(each))));
  return (
    <div className="field">
      <div
        className="zone"
        role="group"
        aria-label="Zone"
        style={{ gridTemplateColumns: `repeat(${motionGrid.columns}, 1fr)` }}
      >
        {feed && <video ref={video} autoPlay muted playsInline />}
        {everyCell.map((cell) => (
          <button
            key={cell}
            type="button"
            aria-label={`Row ${Math.floor(cell / motionGrid.columns) + 1}, column ${(cell % motionGrid.columns) + 1}`}
            aria-pressed={value.includes(cell)}
            onPointerDown={() => {
              brush.current = !value.includes(cell);
              paint(cell, brush.current);
            }}
            onPointerEnter={() => {
              if (brush.current !== undefined) paint(cell, brush.current);
            }}
            // A pointer has already painted the cell on its way down. A click from the keyboard (detail 0) has not.
            onClick={({ detail }) => {
              if (detail === 0) paint(cell, !value.includes(cell));
            }}
          />
        ))}
      </div>
      <div className="cluster">
        <span className="grow faint">Motion counts in the marked cells.</span>
        {unit?.device && !feed && <Button onClick={() => view(unit)}>Show its picture</Button>}
        <Button onClick={() => onChange(value.length > 0 ? [] : everyCell)}>
          {value.length > 0 ? 'Mark none' : 'Mark all'}
        </Button>
      </div>
    </div>
  );
}
