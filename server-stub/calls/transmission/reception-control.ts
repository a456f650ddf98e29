import { groupOfCall } from '../../../shared/contract/identity.ts';
import { conditionNames } from '../../../shared/contract/policy.ts';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { MediaChoice } from '../../../shared/contract/video.ts';
import type { Fields } from '../../../shared/protocol/control/fields.ts';
import type { Shortage } from '../../../shared/rules/arbiter.ts';
import type { Participant } from './participant.ts';
import type { Stream } from './stream.ts';

/** What a call asks of reception control, whose limits span all calls. `Receptions` implements it. */
export interface ReceptionControl {
  viewersOf(stream: Stream): Participant[];
  offer(stream: Stream, viewer: Participant): Promise<void>;
  renew(stream: Stream, viewer: Participant): Promise<void>;
  withdraw(stream: Stream, viewer: Participant, why?: Fields): void;
  start(stream: Stream, viewer: Participant, chose: boolean, choice: MediaChoice): void;
  leave(stream: Stream, viewer: Participant): void;
  enforce(concerned: (stream: Stream) => boolean): void;
}

export const noCapacity = 'There is not enough network capacity.';

export class ReceptionRefusal extends Refusal {
  constructor(
    readonly shortage: Shortage,
    maxStreams: number | null,
  ) {
    super(
      'conflict',
      shortage === 'limit' ? `Your profile’s limit of streams is ${maxStreams}. Close one first.` : noCapacity,
    );
  }
}

/** Why a stream took another's place, in a few words. */
export function reasonFor({
  priority,
  delivery,
  call,
}: Pick<Stream, 'priority' | 'call'> & Partial<Pick<Stream, 'delivery'>>): string {
  if (!groupOfCall(call)) return 'Private call';
  if (priority.condition !== 'normal') return conditionNames[priority.condition];
  return delivery === 'forced' ? 'Forced' : `Priority: ${priority.level}`;
}
