import { useMemo } from 'react';
import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Member } from '../../shared/contract/directory.ts';
import { useConsole } from '../state/core.ts';
import { byName } from '../ui/text.ts';

function everyoneIn(groups: GroupView[], self: string | undefined): Member[] {
  const members = new Map(groups.flatMap((group) => group.members).map((member) => [member.id, member]));
  return [...members.values()].filter(({ id }) => id !== self).sort((a, b) => byName(a.name, b.name));
}

/** Those who share a group with the user. Cameras are left out, as nobody talks to one or shows it anything. */
export function usePeople(only?: 'online'): Member[] {
  const groups = useConsole((state) => state.groups);
  const self = useConsole((state) => state.session?.account.id);
  return useMemo(
    () => everyoneIn(groups, self).filter(({ role, devices }) => role !== 'camera' && (!only || devices.length > 0)),
    [groups, self, only],
  );
}
