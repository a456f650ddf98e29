import type { GroupRules } from '../contract/policy.ts';

export type TerminationRules = Pick<
  GroupRules,
  'idleSeconds' | 'maxCallSeconds' | 'endsWithInitiator' | 'endsWhenAlone' | 'minAffiliated'
>;

export interface CallFacts {
  ageSeconds: number;
  /** 0 while anyone transmits or waits to. */
  idleSeconds: number;
  participants: number;
  mostParticipants: number;
  initiatorLeft: boolean;
  affiliatedMembers: number;
  emergency: boolean;
}

/** Why a group call has to end now, if it does (R-5.2.8-013). No rule ends an emergency transmission. */
export function terminationReason(rules: TerminationRules, call: CallFacts): string | undefined {
  if (call.participants === 0 && call.mostParticipants > 0) return 'The last participant left.';
  if (call.emergency) return undefined;
  if (call.affiliatedMembers < rules.minAffiliated) return `Fewer than ${rules.minAffiliated} members are affiliated.`;
  if (rules.endsWithInitiator && call.initiatorLeft) return 'The member who started the call left.';
  if (rules.endsWhenAlone && call.participants === 1 && call.mostParticipants > 1)
    return 'Everyone else has left the call.';
  if (call.ageSeconds >= (rules.maxCallSeconds ?? Infinity)) return 'The call reached its time limit.';
  return call.idleSeconds >= rules.idleSeconds ? 'Nobody is transmitting.' : undefined;
}
