import type { ReactNode } from 'react';
import { isExercise } from '../../shared/contract/identity.ts';
import { Badge } from './surfaces.tsx';

/** `of` is the ID of a user or a group. */
export function ExerciseBadge({ of }: { of: string }): ReactNode {
  return isExercise(of) && <Badge tone="exercise">Exercise</Badge>;
}
