import type { Offer } from '../../shared/client/offer.ts';
import type { SourceView, StreamView } from '../../shared/contract/console-state.ts';
import type { Directory } from '../../shared/contract/directory.ts';
import { sourceOf } from '../../shared/contract/identity.ts';

export function describeSource({ groups }: Directory, key: string): SourceView {
  const { group, user, device } = sourceOf(key);
  const status = groups.find(({ id }) => id === group);
  const member = status?.members.find(({ id }) => id === user);
  const deviceName = member?.devices.find(({ id }) => id === device)?.name ?? '';
  return {
    key,
    user,
    group,
    name: member?.name ?? user,
    groupName: status?.name ?? group,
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
  const { startedAt = offer.receivedAt, viewers = 0, rank = 0, level = '', mode } = ongoing ?? {};
  const { condition, delivery } = offer;
  return {
    ...describeSource(directory, offer.key),
    invitation,
    startedAt,
    viewers,
    rank,
    level,
    mode,
    condition,
    forced: delivery === 'forced',
  };
}
