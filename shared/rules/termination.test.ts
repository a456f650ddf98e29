import { expect, test } from 'vitest';
import { GroupRules } from '../contract/policy.ts';
import { terminationReason, type CallFacts } from './termination.ts';

const running: CallFacts = {
  ageSeconds: 100,
  idleSeconds: 0,
  participants: 2,
  mostParticipants: 3,
  initiatorLeft: false,
  affiliatedMembers: 2,
  emergency: false,
};

test.each<[Partial<GroupRules>, Partial<CallFacts>, string | undefined]>([
  [{}, { initiatorLeft: true, participants: 1, ageSeconds: 1e6 }, undefined],
  [{}, { participants: 0 }, 'The last participant left.'],
  [{}, { idleSeconds: 30 }, 'Nobody is transmitting.'],
  [{ endsWhenAlone: true }, { participants: 1 }, 'Everyone else has left the call.'],
  [{ endsWhenAlone: true }, { participants: 1, mostParticipants: 1 }, undefined],
  [{ endsWithInitiator: true }, { initiatorLeft: true }, 'The member who started the call left.'],
  [{ maxCallSeconds: 100 }, {}, 'The call reached its time limit.'],
  [{ minAffiliated: 3 }, {}, 'Fewer than 3 members are affiliated.'],
  [{ minAffiliated: 3, maxCallSeconds: 1 }, { emergency: true }, undefined],
])('%o with %o: %s', (rules, facts, reason) =>
  expect(terminationReason(GroupRules.parse(rules), { ...running, ...facts })).toBe(reason),
);
