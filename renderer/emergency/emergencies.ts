import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Emergency, Location } from '../../shared/contract/directory.ts';
import type { EmergencyKind } from '../../shared/contract/policy.ts';
import { ask, tell, useConsole } from '../app/core.ts';
import { report } from '../app/notice.ts';
import type { Question } from '../ui/Dialog.tsx';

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

export function raiseQuestion({ id, name }: GroupView, afterwards?: () => unknown): Question {
  const raise = (kind: EmergencyKind) => (): void =>
    report(ask('raiseEmergency', { group: id, kind }).then(afterwards));
  return {
    title: `Raise an alert in ${name}?`,
    text: 'Every console in the group sounds an alarm, and your video takes priority until the alert is cancelled.',
    verb: 'Emergency',
    act: raise('emergency'),
    otherwise: { verb: 'Imminent peril', act: raise('imminent-peril') },
  };
}
