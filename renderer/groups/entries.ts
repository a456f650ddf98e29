import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Member } from '../../shared/contract/directory.ts';
import { roleNames, sourceKey } from '../../shared/contract/identity.ts';
import type { Condition } from '../../shared/contract/policy.ts';

/** One registered device, or a member who has none. */
export interface Entry {
  key: string;
  member: Member;
  status: string;
  online: boolean;
  transmitting: boolean;
  /** Its place in the queue, from 1. */
  queued?: number;
  condition?: Condition;
}

function entriesOf(group: GroupView): Entry[] {
  const live = new Set(group.streams.map((stream) => sourceKey({ group: group.id, ...stream })));
  const entries = group.members.flatMap((member): Entry[] => {
    if (member.devices.length === 0) {
      return [
        { key: member.id, member, status: `${roleNames[member.role]} · Offline`, online: false, transmitting: false },
      ];
    }
    return member.devices.map(({ id, name, affiliated, fault }) => {
      const key = sourceKey({ group: group.id, user: member.id, device: id });
      return {
        key,
        member,
        status: [name, fault && 'No picture', !affiliated && 'Not affiliated', member.tags?.join(', ')]
          .filter(Boolean)
          .join(' · '),
        online: true,
        transmitting: live.has(key),
        queued: group.queue.findIndex((waiter) => waiter.user === member.id && waiter.device === id) + 1,
        condition: group.emergencies.find(({ user, cancelledBy }) => user === member.id && !cancelledBy)?.kind,
      };
    });
  });
  // Transmitting does not move a row: it would slip from under the pointer.
  return entries.sort((a, b) => Number(b.online) - Number(a.online));
}

/** A group that has not changed is the same object, so this is worked out once for each change. */
const searchable = new WeakMap<GroupView, { entry: Entry; text: string }[]>();

/** `sought` is in lower case. The user is left out of their own list. */
export function entriesMatching(group: GroupView, sought: string, self: string | undefined): Entry[] {
  const all =
    searchable.get(group) ??
    entriesOf(group).map((entry) => {
      const { name, id, tags = [] } = entry.member;
      return { entry, text: [group.name, name, id, entry.status, ...tags].join(' ').toLowerCase() };
    });
  searchable.set(group, all);
  return all.filter(({ entry, text }) => entry.member.id !== self && text.includes(sought)).map(({ entry }) => entry);
}
