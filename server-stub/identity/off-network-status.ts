import { EventEmitter } from 'node:events';
import { ProfileDocument } from '../../shared/contract/off-network.ts';
import { sha256 } from '../../shared/evidence/recorder/signer.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';

/** Those of the user's groups that work off-network. */
export function offNetworkGroupsOf(
  { groups, users, policies }: DirectoryStore,
  user: string,
): Omit<ProfileDocument['groups'][number], 'key'>[] {
  return policies.service.offNetwork.groups
    .filter((id) => groups.hasMember(id, user))
    .flatMap((id) => groups.find(id) ?? [])
    .map(({ id, name, rules }) => ({
      id,
      name,
      rules,
      members: users.membersOf(id).map((member) => ({ id: member.id, name: member.name, role: member.role })),
    }));
}

/** Whether a user's off-network profile is still current, and who leaves the network. */
export class OffNetworkStatus extends EventEmitter<{ departure: [user: string] }> {
  constructor(
    private readonly store: DirectoryStore,
    private readonly gate: Gate,
  ) {
    super();
  }

  /** It changes when the user's profile would, so that their devices fetch it again. Nothing, if they get none. */
  stampFor(user: string): string | undefined {
    const { policies, peerCredentials } = this.store;
    const { offNetwork, hierarchy } = policies.service;
    const groups = offNetworkGroupsOf(this.store, user);
    if (groups.length === 0) return undefined;
    const sources = [offNetwork, hierarchy, groups, this.gate.profile(user), peerCredentials.lastRevokedAt];
    return sha256(JSON.stringify(sources)).slice(0, 16);
  }

  noteDeparture(actor: Actor): void {
    this.gate.record(actor, { action: 'go-off-network' });
    this.emit('departure', actor.user);
  }
}
