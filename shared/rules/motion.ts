import { motionGrid, type MotionZone } from '../contract/equipment.ts';

const cellSide = 12;
/** The grey picture that motion is found in. */
export const motionPicture = { width: motionGrid.columns * cellSide, height: motionGrid.rows * cellSide };

/** How far a pixel must change to count: above sensor noise, and above the flicker of a key frame. */
const minChange = 20;
/** The share of a cell's pixels that must change. */
const thresholds: Record<MotionZone['sensitivity'], number> = { low: 0.3, medium: 0.12, high: 0.04 };

/** For each cell, the share of it that changed. A change of light across the whole picture is taken out first. */
export function changeByCell(before: Uint8Array, after: Uint8Array): number[] {
  const differences = Int16Array.from(after, (level, index) => level - (before[index] ?? 0));
  const drift = differences.slice().sort()[differences.length >> 1] ?? 0;
  const shares = Array.from({ length: motionGrid.columns * motionGrid.rows }, () => 0);
  for (const [index, difference] of differences.entries()) {
    if (Math.abs(difference - drift) < minChange) continue;
    const [x, y] = [index % motionPicture.width, Math.floor(index / motionPicture.width)];
    const cell = Math.floor(y / cellSide) * motionGrid.columns + Math.floor(x / cellSide);
    shares[cell] = (shares[cell] ?? 0) + 1 / cellSide ** 2;
  }
  return shares;
}

export function movesIn({ cells, sensitivity }: MotionZone, shares: number[]): boolean {
  return cells.some((cell) => (shares[cell] ?? 0) >= thresholds[sensitivity]);
}
