import type { CSSProperties } from 'react';

/** Cells of equal size, whatever they hold. */
export function evenGrid({ columns, rows }: { columns: number; rows: number }): CSSProperties {
  return { gridTemplate: `repeat(${rows}, minmax(0, 1fr)) / repeat(${columns}, minmax(0, 1fr))` };
}
