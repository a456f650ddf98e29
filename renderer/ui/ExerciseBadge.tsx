import type { ReactNode } from 'react';
import { isLive } from '../../shared/contract/partition.ts';
import { Badge } from './surfaces.tsx';

/** `of` is the ID of a user or a group. */
export function ExerciseBadge({ of }: { of: string }): ReactNode {
  return !isLive(of) && <Badge tone="exercise">Exercise</Badge>;
}
