import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Emergency, Location } from '../../shared/contract/directory.ts';
import { tell, useConsole } from '../app/core.ts';

/** Unacknowledged before acknowledged, emergencies before imminent peril, then the oldest. */
export function emergenciesIn(groups: GroupView[]): Emergency[] {
  const weight = ({ acknowledgedBy, kind }: Emergency): number =>
    (acknowledgedBy ? 2 : 0) + (kind === 'emergency' ? 0 : 1);
  return groups.flatMap(({ emergencies }) => emergencies).sort((a, b) => weight(a) - weight(b) || a.id - b.id);
}

export function acknowledgeFirst(): void {
  const [first] = emergenciesIn(useConsole.getState().groups);
  if (first && !first.acknowledgedBy) tell('acknowledgeEmergency', { id: first.id });
}

export function coordinates({ latitude, longitude }: Location): string {
  const part = (degrees: number, positive: string, negative: string): string =>
    `${Math.abs(degrees).toFixed(4)}° ${degrees < 0 ? negative : positive}`;
  return `${part(latitude, 'N', 'S')}, ${part(longitude, 'E', 'W')}`;
}
