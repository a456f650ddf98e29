import type { Offer } from '../client/offer.ts';
import type { SourceView, StreamView } from '../contract/console-state.ts';
import type { Directory, Member } from '../contract/directory.ts';
import { groupOfCall, sourceOf } from '../contract/identity.ts';

export function memberIn({ groups }: Directory, user: string): Member | undefined {
  return groups.flatMap(({ members }) => members).find(({ id }) => id === user);
}

/** With a label, it is something that the sender passes on or has composed. */
export function describeSource(directory: Directory, key: string, label?: string): SourceView {
  const { group, user, device } = sourceOf(key);
  const member = memberIn(directory, user);
  const name =
    member?.name ??
    directory.personal.calls.flatMap(({ members }) => members).find((each) => each.user === user)?.name ??
    user;
  const where = directory.groups.find(({ id }) => id === group)?.name ?? (groupOfCall(group) ? group : 'Private');
  const deviceName = member?.devices.find(({ id }) => id === device)?.name ?? '';
  return {
    key,
    user,
    group,
    name: label ?? name,
    groupName: label ? `${where}, from ${name}` : where,
    deviceName,
    role: member?.role,
  };
}

/** The invitation can be here a moment before the directory has the stream. */
export function describeStream(directory: Directory, offer: Offer, invitation: StreamView['invitation']): StreamView {
  const { group, user, device } = offer.source;
  const ongoing = directory.groups
    .find(({ id }) => id === group)
    ?.streams.find((each) => each.user === user && each.device === device);
  const { startedAt = offer.receivedAt, viewers = 0, rank = 0, level = '', mode, recording } = ongoing ?? {};
  const { condition, delivery } = offer;
  return {
    ...describeSource(directory, offer.key, offer.label),
    invitation,
    startedAt,
    viewers,
    rank,
    level,
    mode,
    recording,
    condition,
    forced: delivery === 'forced',
  };
}
