import { create } from 'zustand';
import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Party } from '../../shared/contract/directory.ts';

/** Whether the right-hand column shows a group's transmitters and queue, and which group's. */
export const useControl = create<{ open: boolean; group?: string }>(() => ({ open: false }));

export function showControl(group: string): void {
  useControl.setState({ open: true, group });
}

export function toggleControl(): void {
  useControl.setState(({ open }) => ({ open: !open }));
}

export function occupancy({ streams, rules }: GroupView): string {
  return `${streams.length}${rules.maxTransmitters ? ` of ${rules.maxTransmitters}` : ''} live`;
}

export function namesOf(group: GroupView, parties: Party[]): string {
  const names = parties.map(({ user }) => group.members.find(({ id }) => id === user)?.name ?? user);
  return new Intl.ListFormat('en-GB').format(names);
}
