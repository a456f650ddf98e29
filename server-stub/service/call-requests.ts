import { sourceKey } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import {
  noEndForeseen,
  notQueued,
  receiveCause,
  rejectCause,
  revokeCause,
  topPriority,
} from '../../shared/control/causes.ts';
import type { ControlMessage, MessageType } from '../../shared/control/packet.ts';
import type { Authority } from '../../shared/rules/arbiter.ts';
import type { CallContext, Floor } from './floor.ts';
import type { Participant } from './participant.ts';
import { ReceptionRefusal } from './receptions.ts';
import type { Stream } from './stream.ts';

const defaultExtensionSeconds = 60;

/** Answers the control messages that participants send (TS 24.581 6.3). Every request gets an answer. */
export class CallRequests {
  constructor(
    private readonly context: CallContext,
    private readonly floor: Floor,
  ) {}

  serve(from: Participant, message: ControlMessage): void {
    switch (message.type) {
      case 'TransmissionRequest':
        return this.floor.streams.has(from) ? this.askForTime(from, message) : this.transmit(from, message);
      case 'TransmissionEndRequest':
      case 'TransmissionRelease':
        from.send({ type: 'TransmissionEndResponse', ...this.floor.streams.get(from)?.fieldsFor(from) });
        return this.floor.release(from, 'Ended by its sender.');
      case 'QueuePositionRequest': {
        const position = this.floor.arbiter.queue.indexOf(from) + 1 || notQueued;
        return from.send({
          type: 'QueuePositionInfo',
          queue: { position, priority: this.floor.priorityOf(from).rank },
        });
      }
      case 'ReceiveMediaRequest':
        return this.answer(from, message, 'ReceiveMediaResponse', () =>
          this.watch(from, this.streamNamedBy(from, message)),
        );
      case 'MediaReceptionEndRequest':
        return this.answer(from, message, 'MediaReceptionEndResponse', () => {
          const stream = this.streamNamedBy(from, message);
          if (stream) this.context.receptions.leave(stream, from);
        });
      case 'RemoteTransmissionRequest':
        return this.answer(from, message, 'RemoteTransmissionResponse', () =>
          message.durationSeconds === undefined ? this.grant(from, message) : this.extend(from, message),
        );
      case 'RemoteTransmissionCancelRequest':
        return this.answer(from, message, 'RemoteTransmissionCancelResponse', () => this.revoke(from, message));
    }
  }

  private transmit(sender: Participant, { priority, overridden }: ControlMessage): void {
    const { floor, context } = this;
    const overriding = priority === topPriority;
    const claim = floor.priorityOf(sender);
    try {
      const attempt = {
        action: overriding ? 'request-override' : 'request-transmission',
        target: floor.group,
        memberOf: floor.group,
      };
      context.gate.perform(sender.session, { ...attempt, right: 'transmit' }, () => {
        if (!sender.can.transmit) throw new Refusal('forbidden', 'This device joined the call to receive only.');
        if (!overriding) return;
        const objection = context.gate.objection(sender.session, { right: 'override' });
        if (objection) throw objection;
        if (!claim.overrides) throw new Refusal('forbidden', `The level "${claim.level}" may not override.`);
        this.expectDisplaced(sender, 'rank', overridden);
      });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const code = error.code === 'forbidden' ? rejectCause.receiveOnly : rejectCause.other;
      sender.send({ type: 'TransmissionRejected', cause: { code, text: error.message } });
      return floor.release(sender, error.message);
    }
    floor.arbiter.request(sender, claim, overriding ? 'rank' : undefined);
  }

  /** A request from one who already transmits is a repeat or, with a duration, the answer to the time warning. */
  private askForTime(sender: Participant, { durationSeconds }: ControlMessage): void {
    const stream = this.floor.streams.get(sender);
    if (!stream || !durationSeconds) return this.floor.arbiter.request(sender, this.floor.priorityOf(sender));
    const attempt = { action: 'ask-for-time', target: this.floor.group };
    if (this.floor.arbiter.grantOf(sender)?.askForMore(durationSeconds))
      return this.context.gate.record(sender.session, attempt);
    const refusal = new Refusal('forbidden', 'More time now needs a dispatcher, who can see that you asked.');
    this.context.gate.record(sender.session, attempt, refusal);
    stream.wants = durationSeconds === noEndForeseen ? 'no-end' : 'more-time';
    this.floor.sendGrant(sender, { cause: { code: revokeCause.other, text: refusal.message } });
  }

  private watch(viewer: Participant, stream: Stream | undefined): void {
    if (stream) return this.context.receptions.start(stream, viewer);
    const refusal = new Refusal('not-found', 'That transmission has ended.');
    this.context.gate.record(viewer.session, { action: 'watch', target: this.floor.group }, refusal);
    throw refusal;
  }

  private grant(dispatcher: Participant, { user, overridden }: ControlMessage): void {
    const { arbiter } = this.floor;
    const waiter = this.supervise(dispatcher, 'grant', arbiter.queue, user, (target) =>
      this.expectDisplaced(target, 'dispatcher', overridden),
    );
    arbiter.request(waiter, this.floor.priorityOf(waiter), 'dispatcher');
  }

  private extend(dispatcher: Participant, { user, durationSeconds }: ControlMessage): void {
    const { arbiter } = this.floor;
    this.supervise(dispatcher, 'extend', arbiter.transmitting, user, (target) => {
      if (arbiter.grantOf(target)?.extend(durationSeconds || defaultExtensionSeconds)) return;
      throw new Refusal('conflict', `${target.name} has no time limit.`);
    });
  }

  /** R-5.2.8-001 */
  private revoke(dispatcher: Participant, { user }: ControlMessage): void {
    const { queue, transmitting } = this.floor.arbiter;
    const target = this.supervise(dispatcher, 'revoke', [...transmitting, ...queue], user, () => undefined);
    const text = `${queue.includes(target) ? 'Turned down' : 'Revoked'} by ${dispatcher.name}.`;
    this.floor.revoke(target, { code: revokeCause.noPermission, text });
  }

  private supervise(
    dispatcher: Participant,
    action: string,
    among: Participant[],
    uri: string | undefined,
    check: (target: Participant) => void,
  ): Participant {
    const { group } = this.floor;
    const target = among.find((candidate) => candidate.isNamedBy(uri));
    const attempt = {
      action,
      target: target ? sourceKey({ group, ...target.party }) : group,
      right: 'supervise',
      memberOf: group,
    } as const;
    return this.context.gate.perform(dispatcher.session, attempt, () => {
      if (!target) throw new Refusal('not-found', 'That request or transmission is no longer there.');
      check(target);
      return target;
    });
  }

  /** Nobody is cut off who was not shown to the person deciding. */
  private expectDisplaced(sender: Participant, authority: Authority, shown: string | undefined): void {
    const displaced = this.floor.arbiter.wouldDisplace(this.floor.priorityOf(sender), authority);
    if (!displaced) throw new Refusal('conflict', 'No transmitter can be cut off for this request.');
    const [first] = displaced;
    if (first && !first.isNamedBy(shown))
      throw new Refusal('conflict', `That would now cut off ${first.name}. Look again first.`);
  }

  private answer(to: Participant, request: ControlMessage, type: MessageType, act: () => void): void {
    const { transmitter, audioSsrc, videoSsrc, user } = request;
    const response = { type, transmitter, audioSsrc, videoSsrc, user };
    try {
      act();
      to.send({ ...response, result: 1 });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const code = receiveCause[error instanceof ReceptionRefusal ? error.shortage : 'other'];
      to.send({ ...response, result: 0, cause: { code, text: error.message } });
    }
  }

  private streamNamedBy(participant: Participant, message: ControlMessage): Stream | undefined {
    return [...this.floor.streams.values()].find((stream) => stream.isNamedBy(participant, message));
  }
}
