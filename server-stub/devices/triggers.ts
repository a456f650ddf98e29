import type { Sensing, Sighting } from '../../shared/contract/equipment.ts';
import type { Right } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { causeNames, type Trigger, type TriggerStatus } from '../../shared/contract/triggers.ts';
import { holds, isDue } from '../../shared/rules/causes.ts';
import type { OwnedTrigger } from '../adapters/database/units.ts';
import type { Actor } from '../audit/gate.ts';
import type { PrivateCalls } from '../calls/private/private-calls.ts';
import type { Endpoint } from '../directory/presence.ts';
import { nameWithinReach, withinReach } from '../directory/reach.ts';
import { TriggeredCalls, type TriggerParts } from './triggered-calls.ts';
import type { WatchLists } from './watch-lists.ts';

const maxTriggersPerUnit = 32;

function rightsFor({ cause, to, owner }: OwnedTrigger): Right[] {
  const sensing: Right[] = [];
  if (cause.kind === 'motion') sensing.push('motion-sensors');
  else if ('list' in cause) sensing.push('watch-lists');
  const sending: Right[] = to.some((user) => user !== owner) ? ['push'] : [];
  return ['set-triggers', 'switch-cameras', 'pull', ...sending, ...sensing];
}

/** Decides when a unit's picture goes to chosen users unasked (R-5.1.3.3.2-002). */
export class Triggers {
  private readonly triggeredCalls: TriggeredCalls;
  /** Those that are on, and whose owners still have the rights for them. */
  private armed: OwnedTrigger[] = [];
  private readonly told = new WeakMap<Endpoint, string>();
  /** For each armed trigger, whether its condition held when each device last reported. It outlasts a lost link. */
  private held = new Map<string, Map<string, boolean>>();
  private readonly dueAt = new Map<string, number>();
  private checkedAt = Date.now();

  constructor(
    private readonly parts: TriggerParts,
    calls: PrivateCalls,
    private readonly lists: WatchLists,
  ) {
    this.triggeredCalls = new TriggeredCalls(parts, calls);
    this.enforce();
  }

  list(actor: Actor): TriggerStatus[] {
    const { gate, store } = this.parts;
    gate.require(actor, { action: 'list-triggers', right: 'set-triggers' });
    return store.units
      .triggers()
      .filter(({ unit }) => withinReach(this.parts, actor.user, unit))
      .map((trigger) => {
        const { firedAt, problem } = this.triggeredCalls.lastOf(trigger.id) ?? {};
        return { ...trigger, firedAt, problem: this.objectionTo(trigger) ?? problem };
      });
  }

  save(actor: Actor, trigger: Trigger): void {
    const { gate, store } = this.parts;
    const attempt = { action: 'save-trigger', target: trigger.unit, detail: JSON.stringify(trigger) };
    for (const right of rightsFor({ ...trigger, owner: actor.user })) gate.require(actor, { ...attempt, right });
    gate.perform(actor, attempt, () => {
      const others = store.units.triggers().filter(({ id, unit }) => unit === trigger.unit && id !== trigger.id);
      if (others.length >= maxTriggersPerUnit)
        throw new Refusal('conflict', `A unit is limited to ${maxTriggersPerUnit} triggers.`);
      this.expectOwnToChange(actor, trigger.id);
      nameWithinReach(this.parts, actor, trigger.unit);
      if (trigger.enabled) this.expectFeasible(actor, trigger);
      store.units.saveTrigger(trigger, actor.user);
    });
    this.dueAt.delete(trigger.id);
    this.enforce();
  }

  remove(actor: Actor, id: string): void {
    const { gate, store } = this.parts;
    gate.perform(actor, { action: 'remove-trigger', target: id, right: 'set-triggers' }, () => {
      if (!store.units.triggers().some((trigger) => trigger.id === id))
        throw new Refusal('not-found', 'There is no such trigger.');
      this.expectOwnToChange(actor, id);
      store.units.removeTrigger(id);
    });
    this.enforce();
  }

  /** A device has described itself, so it can be told what to look out for. */
  brief(device: Endpoint): void {
    if (!device.report?.equipment) return;
    const own = this.on(device);
    const sensing: Sensing = {
      zones: own.flatMap(({ id, cause }) =>
        cause.kind === 'motion' ? { trigger: id, cells: cause.cells, sensitivity: cause.sensitivity } : [],
      ),
      analytics: own.some(({ cause }) => 'list' in cause),
    };
    if (this.told.get(device) === JSON.stringify(sensing)) return;
    this.told.set(device, JSON.stringify(sensing));
    device.command({ type: 'sensing', sensing });
  }

  /** What matches no list is forgotten at once. */
  sighted(device: Endpoint, { kind, value }: Sighting): void {
    for (const trigger of this.on(device)) {
      const { id, cause } = trigger;
      if (cause.kind !== kind) continue;
      if ('list' in cause ? this.lists.has(cause.list, value) : id === value)
        this.triggeredCalls.show(trigger, device, 'list' in cause ? value : undefined);
    }
  }

  /** A place fires as it is crossed; a speed also on the first report. */
  moved(device: Endpoint): void {
    for (const trigger of this.on(device)) {
      const { cause } = trigger;
      if (cause.kind !== 'location' && cause.kind !== 'speed') continue;
      const now = holds(cause, { location: device.location, speedKmh: device.telemetry?.speedKmh });
      const held = this.held.get(JSON.stringify(trigger));
      const before = held?.get(device.session.device) ?? cause.kind === 'location';
      if (now !== undefined) held?.set(device.session.device, now);
      if (now && !before) this.triggeredCalls.show(trigger, device);
    }
  }

  tick(now = Date.now()): void {
    for (const trigger of this.armed) {
      const { id, cause, unit } = trigger;
      if (cause.kind !== 'time' || !isDue(cause, this.checkedAt, now, this.dueAt.get(id))) continue;
      this.dueAt.set(id, now);
      const camera = this.parts.presence.devicesOf(unit).find(({ report }) => report?.capabilities.camera);
      this.triggeredCalls.show(trigger, camera);
    }
    this.checkedAt = now;
  }

  enforce(): void {
    const { store, presence } = this.parts;
    const before = this.armed;
    this.armed = store.units.triggers().filter((trigger) => trigger.enabled && !this.objectionTo(trigger));
    this.held = new Map(
      this.armed.map((trigger) => JSON.stringify(trigger)).map((key) => [key, this.held.get(key) ?? new Map()]),
    );
    this.triggeredCalls.keepOnly(this.armed);
    for (const device of [...before, ...this.armed].flatMap(({ unit }) => presence.devicesOf(unit))) {
      this.brief(device);
      this.moved(device);
    }
  }

  private on({ session }: Endpoint): OwnedTrigger[] {
    return this.armed.filter(({ unit }) => unit === session.user);
  }

  private objectionTo(trigger: OwnedTrigger): string | undefined {
    const { owner, unit } = trigger;
    const objections = rightsFor(trigger).map((right) =>
      this.parts.gate.objection({ user: owner, device: '' }, { right }),
    );
    if (objections.some(Boolean)) return objections.find(Boolean)?.message;
    return withinReach(this.parts, owner, unit) ? undefined : 'Whoever set it can no longer reach this unit.';
  }

  /** Changing a trigger needs the same rights as setting it. */
  private expectOwnToChange(actor: Actor, id: string): void {
    const existing = this.parts.store.units.triggers().find((trigger) => trigger.id === id);
    if (!existing || existing.owner === actor.user) return;
    const objection = this.objectionTo({ ...existing, owner: actor.user });
    if (objection) throw new Refusal('forbidden', objection);
  }

  private expectFeasible(actor: Actor, { unit, cause, to }: Trigger): void {
    const { gate, presence } = this.parts;
    const name = nameWithinReach(this.parts, actor, unit);
    for (const user of to) {
      const recipient = nameWithinReach(this.parts, actor, user);
      if (user === unit || !withinReach(this.parts, user, unit) || !gate.profile(user).rights.includes('receive'))
        throw new Refusal('forbidden', `${recipient} is not authorised to watch ${name}.`);
    }
    if ('list' in cause && this.lists.find(cause.list)?.kind !== cause.kind)
      throw new Refusal('not-found', 'There is no such list.');
    const needed = cause.kind === 'motion' ? 'motion' : 'list' in cause && 'analytics';
    const devices = presence.devicesOf(unit);
    if (needed && devices.length > 0 && !devices.some(({ report }) => report?.equipment?.abilities.includes(needed)))
      throw new Refusal('conflict', `${name} has no sensor for "${causeNames[cause.kind]}".`);
  }
}
