import { EventEmitter } from 'node:events';
import type { OngoingStream, Right } from '../../shared/contract/directory.ts';
import { sourceKey } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { indicator, linkLost, receiveCause, rejectCause, revokeCause } from '../../shared/control/causes.ts';
import type { Fields } from '../../shared/control/fields.ts';
import type { ControlMessage } from '../../shared/control/packet.ts';
import { Turns } from '../../shared/time/turns.ts';
import type { Gate } from './gate.ts';
import type { Departure, Participant, ParticipantContext } from './participant.ts';
import { Stream } from './stream.ts';

export interface CallContext extends ParticipantContext {
  gate: Gate;
}

interface Events {
  changed: [];
  transmissionStarted: [sender: Participant];
}

/** Transmission and reception control for one group (TS 24.581 6.3). Its steps run one at a time. */
export class GroupCall extends EventEmitter<Events> {
  private readonly participants = new Set<Participant>();
  private readonly streams = new Map<Participant, Stream>();
  private readonly turns = new Turns();

  constructor(
    private readonly context: CallContext,
    readonly group: string,
  ) {
    super();
  }

  get ongoing(): OngoingStream[] {
    return [...this.streams.values()].map((stream) => stream.status);
  }

  /** A late entrant is told of every stream that is running. */
  admit(participant: Participant): void {
    if (participant.gone || this.participants.has(participant)) return;
    this.participants.add(participant);
    participant.on('message', (message) => this.handle(participant, message));
    participant.once('left', (departure) => this.step(participant, () => this.remove(participant, departure)));
    this.step(participant, () => this.offerStreams(participant));
  }

  handle(participant: Participant, message: ControlMessage): void {
    this.step(participant, async () => {
      if (participant.gone) return;
      switch (message.type) {
        case 'TransmissionRequest':
          return this.requestTransmission(participant);
        case 'TransmissionEndRequest':
        case 'TransmissionRelease':
          participant.send({
            type: 'TransmissionEndResponse',
            ...this.streams.get(participant)?.fieldsFor(participant),
          });
          return this.endTransmission(participant, 'ended by its sender');
        case 'ReceiveMediaRequest':
          return this.requestReception(participant, message);
        case 'MediaReceptionEndRequest':
          return this.endReception(participant, message);
      }
    });
  }

  /** Ends what the present rights no longer allow, and offers what they now do. */
  enforce(): void {
    for (const participant of this.participants) {
      this.step(participant, async () => {
        const objection = this.objection(participant, 'transmit');
        if (objection && this.streams.has(participant)) {
          participant.send({
            type: 'TransmissionRevoked',
            cause: { code: revokeCause.noPermission, text: objection.message },
          });
          this.endTransmission(participant, objection.message);
        }
        await this.offerStreams(participant);
      });
    }
  }

  private async requestTransmission(sender: Participant): Promise<void> {
    const { gate, config } = this.context;
    const running = this.streams.get(sender);
    if (running) return this.grant(running);
    try {
      gate.perform(
        sender.session,
        { action: 'transmit', target: this.group, right: 'transmit', memberOf: this.group },
        () => {
          if (!sender.can.transmit) throw new Refusal('forbidden', 'This device joined the call to receive only.');
        },
      );
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return sender.send({
        type: 'TransmissionRejected',
        cause: { code: rejectCause.receiveOnly, text: error.message },
      });
    }
    const stream = new Stream(sender, await sender.media.openUplink(), config.domain);
    this.streams.set(sender, stream);
    this.grant(stream);
    for (const participant of this.participants) this.step(participant, () => this.offerStreams(participant));
    this.emit('transmissionStarted', sender);
  }

  private grant(stream: Stream): void {
    const { audioSsrc, videoSsrc } = stream.fieldsFor(stream.sender);
    stream.sender.send({ type: 'TransmissionGranted', audioSsrc, videoSsrc, indicator: indicator.normal });
  }

  private endTransmission(sender: Participant, detail: string, cause?: Fields['cause']): void {
    const stream = this.streams.get(sender);
    if (!stream) return;
    this.streams.delete(sender);
    stream.end(cause);
    this.context.gate.record(sender.session, { action: 'end-transmission', target: this.group, detail });
    if (this.streams.size > 0) return;
    for (const participant of this.participants) participant.send({ type: 'TransmissionIdle' });
  }

  private async offerStreams(participant: Participant): Promise<void> {
    const allowed = !participant.gone && participant.can.receive && !this.objection(participant, 'receive');
    for (const stream of this.streams.values()) {
      if (!allowed) stream.withdrawFrom(participant);
      else if (!stream.sender.gone) await stream.invite(participant);
    }
  }

  private async requestReception(viewer: Participant, request: ControlMessage): Promise<void> {
    const stream = this.streamNamedBy(viewer, request);
    const { transmitter, audioSsrc, videoSsrc } = stream?.fieldsFor(viewer) ?? request;
    const response = { type: 'ReceiveMediaResponse', transmitter, audioSsrc, videoSsrc } as const;
    try {
      const attempt = {
        action: 'watch',
        target: this.targetOf(stream),
        right: 'receive',
        memberOf: this.group,
      } as const;
      this.context.gate.perform(viewer.session, attempt, () => {
        if (!stream) throw new Refusal('not-found', 'That transmission has ended.');
      });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return viewer.send({ ...response, result: 0, cause: { code: receiveCause.other, text: error.message } });
    }
    await stream?.setWatching(viewer, true);
    viewer.send({ ...response, result: 1 });
  }

  private async endReception(viewer: Participant, request: ControlMessage): Promise<void> {
    const stream = this.streamNamedBy(viewer, request);
    if (stream?.isWatchedBy(viewer)) {
      await stream.setWatching(viewer, false);
      this.context.gate.record(viewer.session, { action: 'stop-watching', target: this.targetOf(stream) });
    }
    const { transmitter, audioSsrc, videoSsrc } = request;
    viewer.send({ type: 'MediaReceptionEndResponse', transmitter, audioSsrc, videoSsrc });
  }

  private remove(participant: Participant, { reason, lost }: Departure): void {
    this.participants.delete(participant);
    this.endTransmission(participant, reason, lost ? linkLost : undefined);
    for (const stream of this.streams.values()) stream.withdrawFrom(participant);
  }

  private streamNamedBy(participant: Participant, fields: Fields): Stream | undefined {
    return [...this.streams.values()].find((stream) => stream.isNamedBy(participant, fields));
  }

  private targetOf(stream: Stream | undefined): string {
    return stream ? sourceKey({ group: this.group, ...stream.status }) : this.group;
  }

  private objection(participant: Participant, right: Right): Refusal | undefined {
    return this.context.gate.objection(participant.session, { right, memberOf: this.group });
  }

  /** A step that fails leaves its participant's state unknown, so that participant is dropped and joins afresh. */
  private step(participant: Participant, work: () => void | Promise<void>): void {
    this.turns
      .take(work)
      .catch((error: unknown) => {
        if (!participant.gone) this.context.log.error({ err: error, group: this.group }, 'call step failed');
        participant.leave({ reason: 'The server could not serve this call.', lost: true });
      })
      .finally(() => this.emit('changed'));
  }
}
