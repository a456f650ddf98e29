import type { OngoingStream, QueuedRequest } from '../../shared/contract/directory.ts';
import { GroupRules } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { indicators, rejectCause, revokeCause } from '../../shared/control/causes.ts';
import type { Fields } from '../../shared/control/fields.ts';
import { Arbiter, type Decision } from '../../shared/rules/arbiter.ts';
import { systemClock } from '../../shared/time/clock.ts';
import type { Emergencies } from './emergencies.ts';
import type { Gate } from './gate.ts';
import type { Participant, ParticipantContext } from './participant.ts';
import type { Presence } from './presence.ts';
import { priorityOf, type Priority } from './priority.ts';
import { reasonFor, type Receptions } from './receptions.ts';
import { Stream } from './stream.ts';

export interface CallContext extends ParticipantContext {
  gate: Gate;
  presence: Presence;
  emergencies: Emergencies;
  receptions: Receptions;
}

interface Hooks {
  /** A decision is waiting, or the status has changed. It can come from a timer. */
  wake(): void;
  started(stream: Stream): void;
}

const shortages = {
  limit: 'The group has as many transmitters as it allows.',
  capacity: 'The group’s bandwidth budget has no room for this stream.',
  time: 'The time limit was reached.',
};

/** Carries out one call's arbitration: each decision becomes media, a control message and an audit entry. */
export class Floor {
  readonly arbiter: Arbiter<Participant>;
  readonly streams = new Map<Participant, Stream>();
  rules: GroupRules;
  private readonly decisions: Decision<Participant>[] = [];
  /** The viewers of overridden streams, by the participant who overrode them. */
  private readonly orphans = new Map<Participant, Participant[]>();

  constructor(
    private readonly context: CallContext,
    readonly group: string,
    private readonly hooks: Hooks,
  ) {
    this.rules = this.storedRules;
    this.arbiter = new Arbiter(systemClock, this.rules, (decision) => {
      if (this.decisions.push(decision) === 1) hooks.wake();
    });
  }

  get ongoing(): OngoingStream[] {
    return [...this.streams.values()].map((stream) => {
      const { paused = false, secondsLeft } = this.arbiter.grantOf(stream.sender) ?? {};
      const { startedAt, wants } = stream;
      const endsAt = secondsLeft === undefined ? undefined : Date.now() + secondsLeft * 1000;
      const viewers = this.context.receptions.viewersOf(stream).length;
      return {
        ...describe(stream.sender, stream.priority),
        startedAt,
        endsAt,
        viewers,
        paused,
        wants,
        forced: stream.delivery === 'forced',
      };
    });
  }

  get queue(): QueuedRequest[] {
    return this.arbiter.queue.map((waiter) => {
      const priority = this.priorityOf(waiter);
      return {
        ...describe(waiter, priority),
        wouldDisplace: this.arbiter.wouldDisplace(priority, 'dispatcher')?.map(({ party }) => party),
      };
    });
  }

  priorityOf(sender: Participant): Priority {
    const { store, emergencies } = this.context;
    const mode = this.streams.get(sender)?.designation.mode;
    return priorityOf(store, emergencies, {
      group: this.group,
      rules: this.rules,
      user: sender.session.user,
      kbps: sender.kbps,
      mode,
    });
  }

  /** Reads the rules, rights and emergencies afresh and applies them to what is running. */
  revise(): void {
    const { gate, receptions } = this.context;
    this.rules = this.storedRules;
    for (const sender of [...this.arbiter.queue, ...this.arbiter.transmitting]) {
      const objection = gate.objection(sender.session, { right: 'transmit', memberOf: this.group });
      if (objection) this.revoke(sender, { code: revokeCause.noPermission, text: objection.message });
    }
    for (const stream of this.streams.values()) this.refresh(stream);
    this.arbiter.revise(this.rules, (sender) => this.priorityOf(sender));
    receptions.enforce((stream) => this.streams.get(stream.sender) === stream);
  }

  /** Takes a permission away, or turns a queued request down. */
  revoke(sender: Participant, cause: Required<Fields>['cause']): void {
    const queued = this.arbiter.queue.includes(sender);
    sender.send(
      queued
        ? { type: 'TransmissionRejected', cause: { ...cause, code: rejectCause.other } }
        : { type: 'TransmissionRevoked', cause },
    );
    this.release(sender, cause.text ?? '', { cause });
  }

  release(sender: Participant, detail: string, why: Fields = {}): void {
    if (this.arbiter.queue.includes(sender)) this.record(sender, 'leave-queue', detail);
    this.endStream(sender, detail, why);
    this.arbiter.release(sender);
  }

  /** Carries out the decisions made so far, in order. `failed` hears of one that could not be. */
  async carryOut(failed: (participant: Participant, error: unknown) => void): Promise<void> {
    for (let decision; (decision = this.decisions[0]); this.decisions.shift()) {
      const { id } = decision;
      await this.execute(decision).catch((error: unknown) => failed(id, error));
    }
  }

  sendGrant(sender: Participant, more: Fields): void {
    const stream = this.streams.get(sender);
    if (!stream) return;
    const { audioSsrc, videoSsrc } = stream.fieldsFor(sender);
    const { rank, condition } = stream.priority;
    const durationSeconds = this.arbiter.grantOf(sender)?.secondsLeft;
    sender.send({
      type: 'TransmissionGranted',
      audioSsrc,
      videoSsrc,
      durationSeconds,
      priority: rank,
      indicator: indicators[condition],
      ...more,
    });
  }

  private get storedRules(): GroupRules {
    return this.context.store.groups.find(this.group)?.rules ?? GroupRules.parse({});
  }

  private async execute(decision: Decision<Participant>): Promise<void> {
    const sender = decision.id;
    const stream = this.streams.get(sender);
    switch (decision.type) {
      case 'granted':
        return this.open(sender);
      case 'queued':
        return sender.send({
          type: 'QueuePositionInfo',
          queue: { position: decision.position, priority: this.priorityOf(sender).rank },
        });
      case 'rejected': {
        const text = shortages[decision.cause];
        this.context.gate.record(
          sender.session,
          { action: 'transmit', target: this.group },
          new Refusal('conflict', text),
        );
        return sender.send({ type: 'TransmissionRejected', cause: { code: rejectCause[decision.cause], text } });
      }
      case 'revoked':
        return this.cutOff(sender, decision.cause, decision.by);
      case 'retimed':
        if (stream) stream.wants = undefined;
        // A grant would restart a paused sender; it learns the new time when it is resumed.
        return this.arbiter.grantOf(sender)?.paused ? undefined : this.sendGrant(sender, {});
      case 'warned':
        return this.sendGrant(sender, {
          cause: { code: revokeCause.time, text: `The time limit is reached in ${decision.seconds} s.` },
        });
      case 'unwatched': {
        const cause = {
          code: revokeCause.noReceiver,
          text: `Nobody is watching${decision.paused ? '; paused until someone does' : ''}.`,
        };
        return decision.paused ? sender.send({ type: 'TransmissionRevoked', cause }) : stream?.tellSender(0, cause);
      }
      case 'resumed':
        return this.sendGrant(sender, {});
    }
  }

  private async open(sender: Participant): Promise<void> {
    const { presence, receptions } = this.context;
    const stream: Stream = new Stream(
      this.group,
      sender,
      await sender.media.openUplink(),
      this.priorityOf(sender),
      () => {
        if (!stream.uplink.closed) this.arbiter.grantOf(sender)?.setWatched(receptions.viewersOf(stream).length > 0);
        this.hooks.wake();
      },
    );
    this.streams.set(sender, stream);
    this.refresh(stream);
    for (const viewer of this.orphans.get(sender) ?? []) stream.followers.add(viewer);
    this.orphans.delete(sender);
    this.record(sender, 'transmit', `${stream.priority.level}, ${stream.priority.mode}`);
    this.sendGrant(sender, {});
    // R-5.2.6.2.4-002
    const others = presence.affiliatedTo(this.group).filter(({ session }) => session.user !== sender.session.user);
    if (others.length === 0)
      stream.tellSender(0, { code: revokeCause.noReceiver, text: 'No other member is affiliated to the group.' });
    this.hooks.started(stream);
  }

  private refresh(stream: Stream): void {
    stream.priority = this.priorityOf(stream.sender);
    stream.groupDelivery = this.rules.delivery;
    stream.uplink.allowSound(this.context.gate.profile(stream.sender.session.user).rights.includes('transmit-audio'));
  }

  /** R-5.2.7.2-008, R-5.2.8-009 */
  private cutOff(sender: Participant, shortage: keyof typeof shortages, by?: Participant): void {
    const why = by && reasonFor({ priority: this.priorityOf(by) });
    const cause = {
      code: revokeCause[shortage],
      text: by ? `Overridden by ${by.name} (${why}).` : shortages[shortage],
    };
    const stream = this.streams.get(sender);
    if (by && stream && this.rules.followOverride) {
      this.orphans.set(by, [...(this.orphans.get(by) ?? []), ...this.context.receptions.viewersOf(stream)]);
    }
    sender.send({ type: 'TransmissionRevoked', cause, overriding: by?.uri });
    this.endStream(sender, cause.text, { cause: { ...cause, text: why ?? cause.text }, overriding: by?.uri });
  }

  private endStream(sender: Participant, detail: string, why: Fields): void {
    const stream = this.streams.get(sender);
    if (!stream) return;
    this.streams.delete(sender);
    stream.uplink.close();
    const invited = [...stream.invited.keys()];
    for (const viewer of invited) this.context.receptions.withdraw(stream, viewer, why);
    this.record(sender, 'end-transmission', detail);
    if (this.arbiter.transmitting.some((other) => other !== sender) || this.arbiter.queue.length > 0) return;
    for (const participant of [sender, ...invited]) participant.send({ type: 'TransmissionIdle' });
  }

  private record(sender: Participant, action: string, detail: string): void {
    this.context.gate.record(sender.session, { action, target: this.group, detail });
  }
}

function describe(
  { party }: Participant,
  { level, rank, condition, mode, kbps }: Priority,
): Omit<QueuedRequest, 'wouldDisplace'> {
  return { ...party, level, rank, condition, mode, kbps };
}
