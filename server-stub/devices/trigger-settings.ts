import { Ability } from '../../shared/contract/equipment.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { causeNames, type Trigger } from '../../shared/contract/triggers.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { nameWithinReach, withinReach } from '../directory/reach.ts';
import { objectionToTrigger, rightsFor } from './trigger-rights.ts';
import type { WatchLists } from './watch-lists.ts';

const maxTriggersPerUnit = 32;

/** Setting and removing triggers. */
export class TriggerSettings {
  constructor(
    private readonly parts: { store: Store; gate: Gate },
    private readonly lists: WatchLists,
  ) {}

  /** `abilities` are those of each of the unit's devices that is online. */
  save(actor: Actor, trigger: Trigger, abilities: Ability[][]): void {
    const { gate, store } = this.parts;
    const attempt = { action: 'save-trigger', target: trigger.unit, detail: JSON.stringify(trigger) };
    for (const right of rightsFor({ ...trigger, owner: actor.user })) gate.require(actor, { ...attempt, right });
    gate.perform(actor, attempt, () => {
      const others = store.units.triggers().filter(({ id, unit }) => unit === trigger.unit && id !== trigger.id);
      if (others.length >= maxTriggersPerUnit)
        throw new Refusal('conflict', `A unit is limited to ${maxTriggersPerUnit} triggers.`);
      this.expectOwnToChange(actor, trigger.id);
      nameWithinReach(this.parts, actor, trigger.unit);
      if (trigger.enabled) this.expectFeasible(actor, trigger, abilities);
      store.units.saveTrigger(trigger, actor.user);
    });
  }

  remove(actor: Actor, id: string): void {
    const { gate, store } = this.parts;
    gate.perform(actor, { action: 'remove-trigger', target: id, right: 'set-triggers' }, () => {
      if (!store.units.triggers().some((trigger) => trigger.id === id))
        throw new Refusal('not-found', 'There is no such trigger.');
      this.expectOwnToChange(actor, id);
      store.units.removeTrigger(id);
    });
  }

  /** Changing a trigger needs the same rights as setting it. */
  private expectOwnToChange(actor: Actor, id: string): void {
    const existing = this.parts.store.units.triggers().find((trigger) => trigger.id === id);
    if (!existing || existing.owner === actor.user) return;
    const objection = objectionToTrigger(this.parts, { ...existing, owner: actor.user });
    if (objection) throw new Refusal('forbidden', objection);
  }

  private expectFeasible(actor: Actor, { unit, cause, to }: Trigger, abilities: Ability[][]): void {
    const { gate } = this.parts;
    const name = nameWithinReach(this.parts, actor, unit);
    for (const user of to) {
      const recipient = nameWithinReach(this.parts, actor, user);
      if (user === unit || !withinReach(this.parts, user, unit) || !gate.profile(user).rights.includes('receive'))
        throw new Refusal('forbidden', `${recipient} is not authorised to watch ${name}.`);
    }
    if ('list' in cause && this.lists.find(cause.list)?.kind !== cause.kind)
      throw new Refusal('not-found', 'There is no such list.');
    const needed = cause.kind === 'motion' ? 'motion' : 'list' in cause && 'analytics';
    if (needed && abilities.length > 0 && !abilities.flat().includes(needed))
      throw new Refusal('conflict', `${name} has no sensor for "${causeNames[cause.kind]}".`);
  }
}
