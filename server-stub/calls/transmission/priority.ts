import type { Condition, GroupRules, VideoMode } from '../../../shared/contract/policy.ts';
import type { Claim } from '../../../shared/rules/arbiter.ts';
import { modeIn, standingIn, type Standing } from '../../../shared/rules/hierarchy.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import type { Emergencies } from '../../emergencies/emergencies.ts';

export interface Priority extends Standing, Claim {
  condition: Condition;
  mode: VideoMode;
}

export interface Weighed {
  group: string;
  rules: GroupRules;
  user: string;
  kbps: number;
  /** A dispatcher's designation. */
  mode?: VideoMode;
}

/** Where a transmission stands. It follows from what the server knows, never from what a client claims. */
export function priorityOf(
  store: DirectoryStore,
  emergencies: Emergencies,
  { group, rules, user, kbps, ...wish }: Weighed,
): Priority {
  const condition = emergencies.conditionOf(group, user);
  const mode = modeIn(rules, wish.mode, store.policies.profileOf(user)?.mode);
  const role = store.users.find(user)?.role ?? 'camera';
  const standing = standingIn(store.policies.service.hierarchy, { user, role, condition, mode });
  return {
    ...standing,
    condition,
    mode,
    kbps,
    emergency: condition === 'emergency',
    insists: condition !== 'normal' && standing.overrides,
  };
}
