import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { causeNames } from '../../shared/contract/triggers.ts';
import type { Guard } from '../../shared/host/guard.ts';
import type { OwnedTrigger } from '../adapters/database/units.ts';
import type { PrivateCall } from '../calls/private/private-call.ts';
import type { PrivateCalls } from '../calls/private/private-calls.ts';
import type { Endpoint } from '../directory/presence.ts';
import { suitableDevices, withinReach, type ReachParts } from '../directory/reach.ts';

/** After a picture was closed or could not be sent, the same cause does not bring it straight back. */
const restMs = 15_000;

interface TriggeredCall {
  trigger: OwnedTrigger;
  firedAt: number;
  problem?: string;
  /** The plates or faces that have been announced. */
  matches: Set<string | undefined>;
  call?: PrivateCall;
  timer?: NodeJS.Timeout;
  restsUntil: number;
}

export interface TriggerParts extends ReachParts {
  guard: Guard;
}

/** Carries out fired triggers: a call that the unit transmits in and its recipients only watch. */
export class TriggeredCalls {
  private readonly latest = new Map<string, TriggeredCall>();

  constructor(
    private readonly parts: TriggerParts,
    private readonly calls: PrivateCalls,
  ) {}

  lastOf(trigger: string): Pick<TriggeredCall, 'firedAt' | 'problem'> | undefined {
    return this.latest.get(trigger);
  }

  show(trigger: OwnedTrigger, camera: Endpoint | undefined, match?: string): void {
    const last = this.latest.get(trigger.id);
    const known = last?.matches.has(match);
    if (last?.call) {
      last.timer?.refresh();
      if (!known) this.announce(last, match);
    } else if (!last || !known || performance.now() >= last.restsUntil) {
      const triggered: TriggeredCall = {
        trigger,
        firedAt: Date.now(),
        matches: new Set(),
        restsUntil: performance.now() + restMs,
      };
      this.latest.set(trigger.id, triggered);
      if (known && last?.problem) triggered.matches = last.matches;
      else this.announce(triggered, match);
      this.open(triggered, camera).catch((error: unknown) => {
        triggered.problem = messageOf(error);
        // A cause that lasts while nobody can watch is logged once, not at each attempt.
        if (triggered.problem !== last?.problem) this.record(trigger, 'trigger-missed', triggered.problem);
        this.end(triggered, triggered.problem);
      });
    }
  }

  /** A trigger that is removed, changed or no longer allowed takes its picture with it. */
  keepOnly(armed: OwnedTrigger[]): void {
    for (const [id, triggered] of this.latest) {
      if (armed.some((trigger) => JSON.stringify(trigger) === JSON.stringify(triggered.trigger))) continue;
      this.end(triggered, 'Its trigger has been changed.');
      this.latest.delete(id);
    }
  }

  private announce({ trigger, matches }: TriggeredCall, match: string | undefined): void {
    const { gate, presence, store } = this.parts;
    const { name, unit, cause } = trigger;
    matches.add(match);
    const list = 'list' in cause ? `, list ${cause.list}` : '';
    this.record(trigger, 'trigger-fired', `${cause.kind}${list}, to ${trigger.to.join(' ')}`);
    for (const user of this.recipients(trigger)) {
      const shown = match && gate.profile(user).rights.includes('watch-lists') ? ` ${match}` : '';
      presence.notify(
        user,
        `${name}: ${causeNames[cause.kind].toLowerCase()}${shown} at ${store.users.find(unit)?.name}.`,
      );
    }
  }

  private record({ owner, unit, name }: OwnedTrigger, action: string, detail: string): void {
    this.parts.gate.record({ user: owner, device: 'trigger' }, { action, target: unit, detail: `${name} (${detail})` });
  }

  private recipients({ unit, to }: OwnedTrigger): string[] {
    return to.filter((user) => withinReach(this.parts, user, unit));
  }

  private async open(triggered: TriggeredCall, camera: Endpoint | undefined): Promise<void> {
    const { trigger } = triggered;
    if (!camera) throw new Refusal('unavailable', 'The unit was offline.');
    const missed = (error: unknown): void => {
      triggered.problem = messageOf(error);
    };
    const viewers = this.recipients(trigger).flatMap((user) => {
      try {
        const sender = user === trigger.owner ? camera.session : { user: trigger.owner, device: '' };
        return [suitableDevices(this.parts, sender, { user }, { kind: 'push', category: 'surveillance' })];
      } catch (error) {
        missed(error);
        return [];
      }
    });
    if (viewers.length === 0) throw new Refusal('unavailable', triggered.problem ?? 'Nobody may watch it.');

    const call = this.calls.openTriggered(camera.session);
    triggered.call = call;
    triggered.timer = setTimeout(() => {
      this.end(triggered, 'Its time is up.');
      triggered.restsUntil = 0;
    }, trigger.seconds * 1000);
    this.record(trigger, 'trigger-push', viewers.map(([device]) => device?.session.user).join(' '));
    call.once('ended', (reason) => {
      this.record(trigger, 'end-trigger-push', reason);
      clearTimeout(triggered.timer);
      Object.assign(triggered, { call: undefined, restsUntil: performance.now() + restMs });
    });
    const pulled = call.ring([camera], true, undefined, { kind: 'pull', caller: trigger.owner });
    await Promise.all([pulled, ...viewers.map((devices) => call.ring(devices, true, 'surveillance').catch(missed))]);
  }

  private end({ call }: TriggeredCall, reason: string): void {
    this.parts.guard(() => call?.end({ reason, lost: false }));
  }
}
