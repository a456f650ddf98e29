import type { Directory, FeedEvent, GroupChange, GroupStatus, Member } from '../contract/directory.ts';

export function inMemberOrder(members: Member[]): Member[] {
  const keyOf = ({ name, id }: Member): string => `${name}\0${id}`;
  return members.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

function afterChange({ members }: GroupStatus, { group, left }: GroupChange): GroupStatus {
  if (group.members.length === 0 && left.length === 0) return { ...group, members };
  const replaced = new Set([...left, ...group.members.map(({ id }) => id)]);
  return { ...group, members: inMemberOrder([...members.filter(({ id }) => !replaced.has(id)), ...group.members]) };
}

/** A client's copy of the directory, after one event of the feed. */
export function afterEvent(directory: Directory, event: FeedEvent): Directory {
  if (event.type === 'directory') return event.directory;
  if (event.type === 'personal') return { ...directory, personal: event.personal };
  const groups = directory.groups.map((group) => {
    if (group.id !== event.group.id) return group;
    return event.type === 'group' ? event.group : afterChange(group, event);
  });
  return { ...directory, groups };
}
