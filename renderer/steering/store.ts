import { create } from 'zustand';
import type { GroupView } from '../../shared/contract/console-state.ts';
import type { Member, Party } from '../../shared/contract/directory.ts';
import type { CameraOrder } from '../../shared/contract/equipment.ts';
import { sourceOf } from '../../shared/contract/identity.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { ask, useConsole } from '../state/core.ts';

/** Each is a tile's key. */
export const useSteering = create<{
  /** Its picture, the wheel and the arrow keys steer it. */
  engaged?: string;
  /** An order to one of these goes to all of them. */
  together: string[];
}>(() => ({ together: [] }));

useMosaic.subscribe(({ selected }, before) => {
  if (selected !== before.selected) useSteering.setState({ engaged: undefined });
});

useConsole.subscribe(({ tiles }, before) => {
  if (tiles !== before.tiles)
    useSteering.setState(({ together }) => ({
      together: together.filter((key) => tiles.some((tile) => tile.key === key)),
    }));
});

export function partyOf(key: string): Party {
  const { user, device } = sourceOf(key);
  return { user, device };
}

/** The device whose camera a tile shows. */
export function deviceIn(groups: GroupView[], key: string | undefined): Member['devices'][number] | undefined {
  const { user, device } = sourceOf(key ?? '');
  for (const { members } of groups) {
    const found = members.find(({ id }) => id === user)?.devices.find(({ id }) => id === device);
    if (found) return found;
  }
  return undefined;
}

export function isSteerable(key: string, { groups, session, tiles } = useConsole.getState()): boolean {
  const allowed = session?.account.rights.some((right) => right === 'move-camera' || right === 'change-field-of-view');
  const showing = tiles.some((tile) => tile.key === key && tile.status === 'receiving');
  return Boolean(allowed && showing && deviceIn(groups, key)?.abilities?.includes('ptz'));
}

/** R-5.1.4.2-005 */
export function camerasWith(key: string): Party[] {
  const { together } = useSteering.getState();
  const { groups, session } = useConsole.getState();
  // One that someone else holds would refuse, and that would end the move for all.
  const isFree = (other: string): boolean => [undefined, session?.account.id].includes(deviceIn(groups, other)?.holder);
  const keys = together.includes(key)
    ? together.filter((other) => other === key || (isSteerable(other) && isFree(other)))
    : [key];
  return [...new Map(keys.map(partyOf).map((party) => [party.device, party])).values()];
}

export function order(key: string, given: CameraOrder): Promise<void> {
  return ask('steer', { cameras: [partyOf(key)], order: given });
}

export function toggleEngaged(key: string): void {
  useSteering.setState(({ engaged }) => ({ engaged: engaged === key || !isSteerable(key) ? undefined : key }));
}

export function toggleTogether(key: string): void {
  useSteering.setState(({ together }) => ({
    together: together.includes(key) ? together.filter((other) => other !== key) : [...together, key],
  }));
}
