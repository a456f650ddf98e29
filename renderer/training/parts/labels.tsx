import type { ReactNode } from 'react';
import type { RunState } from '../../../shared/contract/exercise.ts';
import type { Result, Score } from '../../../shared/contract/training.ts';
import { Badge, type Tone } from '../../ui/surfaces.tsx';

const states: Record<RunState, [Tone, string]> = {
  preparing: ['neutral', 'Preparing'],
  waiting: ['accent', 'Waiting for trainees'],
  running: ['live', 'Running'],
  paused: ['warning', 'Paused'],
  ended: ['neutral', 'Ended'],
};

export const outcomes: Record<Result['outcome'], [Tone, string]> = {
  waiting: ['neutral', 'To come'],
  open: ['accent', 'Open'],
  met: ['live', 'Met'],
  missed: ['danger', 'Missed'],
  skipped: ['neutral', 'Not counted'],
};

export function StateBadge({ state }: { state: RunState }): ReactNode {
  return <Badge tone={states[state][0]}>{states[state][1]}</Badge>;
}

export function OutcomeBadge({ outcome }: Pick<Result, 'outcome'>): ReactNode {
  return <Badge tone={outcomes[outcome][0]}>{outcomes[outcome][1]}</Badge>;
}

/** Rounded down, so that only a faultless run shows 100. */
export const percentOf = ({ points, of }: Score): number => Math.floor((points * 100) / of);

export function spellScore(score: Score): string {
  return score.of > 0 ? `${score.points} of ${score.of} (${percentOf(score)}%)` : 'Not scored';
}

export function spellReaction({ reactionMs, withinMs }: Result): string {
  // Rounded up, so that a late action never shows the limit as its time.
  const taken = reactionMs === undefined ? '' : `${(Math.ceil(reactionMs / 100) / 10).toFixed(1)} s`;
  return [taken, withinMs !== undefined && `limit ${withinMs / 1000} s`].filter(Boolean).join(', ');
}
