import type { RouteTarget } from '../../shared/contract/calls.ts';
import { partitionOf } from '../../shared/contract/partition.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import type { Archive } from './archive.ts';

interface Parts {
  store: Store;
  gate: Gate;
  archive: Archive;
  notify: (user: string, text: string) => void;
}

/** Puts a recording in the mail box of those addressed who may view it, and tells them (TS 22.281 5.2.1). Returns how many they are. */
export function announce({ gate, store, notify, archive }: Parts, actor: Actor, id: string, to: RouteTarget): number {
  const attempt = { action: 'announce-recording', target: id, detail: Object.values(to)[0], right: 'forward' } as const;
  const { users, subject } = gate.perform(actor, attempt, () => {
    const recording = archive.require(actor, id, 'view');
    const addressed = 'user' in to ? [to.user] : store.users.membersOf(to.group).map((member) => member.id);
    const allowed = addressed.filter(
      (user) =>
        user !== actor.user &&
        partitionOf(user) === partitionOf(actor.user) &&
        archive.accessOf({ user, device: '' }, recording),
    );
    if (allowed.length === 0)
      throw new Refusal('forbidden', 'Nobody else there may view this recording. An evidence officer can permit it.');
    for (const user of allowed) store.recordings.mail(id, user);
    return { users: allowed, subject: recording.subject };
  });
  const text = `${gate.account(actor.user).name} has put a recording of ${subject.name} in your mail box.`;
  for (const user of users) notify(user, text);
  return users.length;
}
