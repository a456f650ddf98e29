import { Right } from '../../shared/contract/policy.ts';
import type { OwnedTrigger } from '../adapters/database/units.ts';
import { withinReach, type ReachParts } from '../directory/reach.ts';

export function rightsFor({ cause, to, owner }: OwnedTrigger): Right[] {
  const sensing: Right[] = [];
  if (cause.kind === 'motion') sensing.push('motion-sensors');
  else if ('list' in cause) sensing.push('watch-lists');
  const sending: Right[] = to.some((user) => user !== owner) ? ['push'] : [];
  return ['set-triggers', 'switch-cameras', 'pull', ...sending, ...sensing];
}

/** Why its owner may not have this trigger, if they may not. */

export function objectionToTrigger(
  parts: Pick<ReachParts, 'store' | 'gate'>,
  trigger: OwnedTrigger,
): string | undefined {
  const { owner, unit } = trigger;
  const objections = rightsFor(trigger).map((right) => parts.gate.objection({ user: owner, device: '' }, { right }));
  if (objections.some(Boolean)) return objections.find(Boolean)?.message;
  return withinReach(parts, owner, unit) ? undefined : 'Whoever set it can no longer reach this unit.';
}
