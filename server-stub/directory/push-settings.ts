import type { PushSettings } from '../../shared/contract/calls.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { newIn } from './administration.ts';

export function savePushSettings(
  { gate, store }: { gate: Gate; store: Store },
  actor: Actor,
  settings: PushSettings,
): void {
  const right = settings.list === 'off' ? undefined : 'push-lists';
  const named = ({ allowed, blocked, mutedTargets }: PushSettings): string[] => [
    ...allowed,
    ...blocked,
    ...mutedTargets,
  ];
  gate.perform(actor, { action: 'save-push-settings', detail: JSON.stringify(settings), right }, () => {
    const unknown = newIn(named(settings), named(store.users.pushSettings(actor.user))).find(
      (id) => !store.users.find(id),
    );
    if (unknown) throw new Refusal('not-found', `There is no user "${unknown}".`);
    store.users.savePushSettings(actor.user, settings);
  });
}
