import { Siren, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { conditionNames, type Condition } from '../../shared/contract/policy.ts';
import { Badge, type Tone } from './surfaces.tsx';

export const conditionTones: Record<Condition, Tone> = {
  emergency: 'danger',
  'imminent-peril': 'warning',
  normal: 'accent',
};

/** `short` leaves the word to the tooltip, where a row has no room for it. */
export function ConditionBadge({ condition, short }: { condition: Condition; short?: boolean }): ReactNode {
  if (condition === 'normal') return null;
  const name = conditionNames[condition];
  const badge = (
    <Badge tone={conditionTones[condition]} icon={condition === 'emergency' ? Siren : TriangleAlert}>
      {!short && name}
    </Badge>
  );
  return short ? (
    <span className="cluster" role="img" aria-label={name} title={name}>
      {badge}
    </span>
  ) : (
    badge
  );
}
