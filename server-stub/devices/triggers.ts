import type { Sensing, Sighting } from '../../shared/contract/equipment.ts';
import type { TriggerStatus } from '../../shared/contract/triggers.ts';
import { holds, isDue } from '../../shared/rules/causes.ts';
import type { OwnedTrigger } from '../adapters/database/units.ts';
import type { Actor } from '../audit/gate.ts';
import type { PrivateCalls } from '../calls/private/private-calls.ts';
import type { Endpoint } from '../directory/presence.ts';
import { withinReach } from '../directory/reach.ts';
import { objectionToTrigger } from './trigger-rights.ts';
import { TriggeredCalls, type TriggerParts } from './triggered-calls.ts';
import type { WatchListIndex } from './watch-lists.ts';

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
    private readonly lists: WatchListIndex,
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
        return { ...trigger, firedAt, problem: objectionToTrigger(this.parts, trigger) ?? problem };
      });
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
      const { cause, unit } = trigger;
      const key = JSON.stringify(trigger);
      if (cause.kind !== 'time' || !isDue(cause, this.checkedAt, now, this.dueAt.get(key))) continue;
      this.dueAt.set(key, now);
      const camera = this.parts.presence.devicesOf(unit).find(({ report }) => report?.capabilities.camera);
      this.triggeredCalls.show(trigger, camera);
    }
    this.checkedAt = now;
  }

  enforce(): void {
    const { store, presence } = this.parts;
    const before = this.armed;
    this.lists.forget();
    this.armed = store.units
      .triggers()
      .filter((trigger) => trigger.enabled && !objectionToTrigger(this.parts, trigger));
    this.held = new Map(
      this.armed.map((trigger) => JSON.stringify(trigger)).map((key) => [key, this.held.get(key) ?? new Map()]),
    );
    for (const key of this.dueAt.keys()) if (!this.held.has(key)) this.dueAt.delete(key);
    this.triggeredCalls.keepOnly(this.armed);
    for (const device of [...before, ...this.armed].flatMap(({ unit }) => presence.devicesOf(unit))) {
      this.brief(device);
      this.moved(device);
    }
  }

  private on({ session }: Endpoint): OwnedTrigger[] {
    return this.armed.filter(({ unit }) => unit === session.user);
  }
}
