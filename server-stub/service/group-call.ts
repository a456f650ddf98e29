import { EventEmitter } from 'node:events';
import { linkLost, revokeCause } from '../../shared/control/causes.ts';
import type { ControlMessage } from '../../shared/control/packet.ts';
import { terminationReason } from '../../shared/rules/termination.ts';
import { Turns } from '../../shared/time/turns.ts';
import { CallRequests } from './call-requests.ts';
import { Floor, type CallContext } from './floor.ts';
import type { Departure, Participant } from './participant.ts';
import type { Endpoint } from './presence.ts';

interface Events {
  changed: [];
  transmissionStarted: [];
}

/** One group's call: who is in it, and the order in which things happen. Its steps run one at a time. */
export class GroupCall extends EventEmitter<Events> {
  readonly floor: Floor;
  private readonly requests: CallRequests;
  private readonly participants = new Set<Participant>();
  private readonly turns = new Turns();
  private readonly startedAt = performance.now();
  private busyAt = performance.now();
  private mostParticipants = 0;

  constructor(
    private readonly context: CallContext,
    readonly group: string,
    private readonly initiator: Endpoint,
  ) {
    super();
    this.floor = new Floor(context, group, {
      wake: () => this.step(undefined, () => undefined),
      started: () => {
        this.offerToAll();
        this.emit('transmissionStarted');
      },
    });
    this.requests = new CallRequests(context, this.floor);
  }

  /** A late entrant is told of every stream that is running. */
  admit(participant: Participant): void {
    if (participant.gone || this.participants.has(participant)) return;
    this.mostParticipants = Math.max(this.mostParticipants, this.participants.add(participant).size);
    participant.on('message', (message) => this.handle(participant, message));
    participant.once('left', (departure) => this.step(participant, () => this.remove(participant, departure)));
    this.step(participant, () => this.offerStreams(participant));
  }

  handle(participant: Participant, message: ControlMessage): void {
    this.step(participant, () => (participant.gone ? undefined : this.requests.serve(participant, message)));
  }

  /** Ends what the present rules and rights no longer allow, and offers what they now do. */
  enforce(): void {
    this.step(undefined, () => {
      this.floor.revise();
      this.offerToAll();
    });
  }

  /** Why the call has to end now, if it does. `seated` includes devices that are still joining. */
  reasonToEnd(seated: Endpoint[]): string | undefined {
    const { presence, emergencies } = this.context;
    const { arbiter, rules } = this.floor;
    const now = performance.now();
    if (arbiter.transmitting.length + arbiter.queue.length > 0) this.busyAt = now;
    return terminationReason(rules, {
      ageSeconds: (now - this.startedAt) / 1000,
      idleSeconds: (now - this.busyAt) / 1000,
      participants: seated.length,
      mostParticipants: this.mostParticipants,
      initiatorLeft: !seated.some(({ session }) => session.user === this.initiator.session.user),
      affiliatedMembers: rules.minAffiliated > 1 ? presence.affiliatedMembers(this.group) : 1,
      emergency: seated.some(({ session }) => emergencies.conditionOf(this.group, session.user) === 'emergency'),
    });
  }

  private offerToAll(): void {
    for (const participant of this.participants) this.step(participant, () => this.offerStreams(participant));
  }

  private async offerStreams(viewer: Participant): Promise<void> {
    const { gate, receptions } = this.context;
    if (viewer.gone || !viewer.can.receive) return;
    const objection = gate.objection(viewer.session, { right: 'receive', memberOf: this.group });
    for (const stream of this.floor.streams.values()) {
      if (objection)
        receptions.withdraw(stream, viewer, { cause: { code: revokeCause.noPermission, text: objection.message } });
      else if (stream.sender !== viewer && !stream.sender.gone) await receptions.offer(stream, viewer);
    }
  }

  private remove(participant: Participant, { reason, lost }: Departure): void {
    this.participants.delete(participant);
    this.floor.release(participant, reason, lost ? { cause: linkLost } : {});
    for (const stream of this.floor.streams.values()) this.context.receptions.withdraw(stream, participant);
  }

  /** A step that fails leaves its participant's state unknown, so that participant is dropped and joins afresh. */
  private step(participant: Participant | undefined, work: () => void | Promise<void>): void {
    const failed = (concerned: Participant | undefined, error: unknown): void => {
      if (!concerned?.gone) this.context.log.error({ err: error, group: this.group }, 'call step failed');
      concerned?.leave({ reason: 'The server could not serve this call.', lost: true });
    };
    const run = async (): Promise<void> => {
      // A timer may have decided something since the last step; the work must see its result.
      await this.floor.carryOut(failed);
      await Promise.try(work).catch((error: unknown) => failed(participant, error));
      await this.floor.carryOut(failed);
      this.emit('changed');
    };
    this.turns.take(run).catch((error: unknown) => failed(undefined, error));
  }
}
