import { rejectCause, revokeCause } from '../../protocol/control/causes.ts';
import type { Fields } from '../../protocol/control/fields.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import { randomSsrc } from '../../protocol/rtp/rtp.ts';
import { shortageTexts } from '../../rules/arbiter.ts';
import { Grant, type GrantEvent } from '../../rules/grant.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import type { Note, Terms, Weight } from './claims.ts';

export interface RequestListener {
  /** Gives the device's own client the message that the server would have sent. */
  tell(message: ControlMessage): void;
  note: Note;
  changed(): void;
}

/** This device's request to transmit, from the asking to the end, with its limits of time and data (TS 22.281 5.3.2.6). */
export class OwnRequest {
  readonly ssrc = { audioSsrc: randomSsrc(), videoSsrc: randomSsrc() };
  grant?: Grant;
  /** Why it ended, for those who were watching. */
  ending?: { at: number; why: Fields };
  private queue?: Fields['queue'];
  private readonly cancelWait: Cancel;
  private data = { bytes: 0, since: 0, warned: false };

  constructor(
    private readonly clock: Clock,
    private readonly terms: Terms,
    private readonly request: ControlMessage,
    private readonly weight: () => Weight,
    private readonly listener: RequestListener,
  ) {
    const { requestSeconds } = terms.limits;
    // R-5.3.2.3-006
    const giveUp = (): void =>
      this.end({ cause: { code: rejectCause.other, text: `No permission came within ${requestSeconds} s.` } });
    this.cancelWait = requestSeconds === null ? () => undefined : clock.after(requestSeconds * 1000, giveUp);
    listener.note('request-transmission', terms.call);
  }

  get says(): ControlMessage {
    const { ssrc, ending, grant, queue } = this;
    if (ending) return { type: 'TransmissionEndNotify', ...ssrc, ...ending.why };
    return { ...this.request, ...ssrc, queue, result: grant ? 1 : 0, durationSeconds: grant?.secondsLeft };
  }

  /** Applies the arbitrator's verdict, each time that it is heard. */
  follow(verdict: ControlMessage | undefined): void {
    if (this.ending) return;
    const { type, queue, cause, overriding } = verdict ?? {};
    this.grant?.revise(this.rules, this.weight().emergency);
    if (type === 'TransmissionGranted' && !this.grant) this.begin();
    else if (type === 'TransmissionRejected' || type === 'TransmissionRevoked') this.end({ cause, overriding });
    else if (type === 'QueuePositionInfo' && this.grant)
      this.end({ cause: { code: revokeCause.limit, text: shortageTexts.limit } });
    else if (type === 'QueuePositionInfo' && queue?.position !== this.queue?.position) {
      this.queue = queue;
      this.listener.tell({ type, queue });
    }
  }

  /** The sender's answer to the time warning, or its wish for another codec. */
  askAgain({ durationSeconds, payloadType }: ControlMessage): void {
    if (!this.grant || this.ending) return;
    if (payloadType !== undefined) this.confirm('The codec cannot be changed off-network.');
    else if (durationSeconds && !this.grant.askForMore(durationSeconds))
      this.confirm('More time now needs a dispatcher.');
  }

  spend(bytes: number): void {
    const { data, terms } = this;
    if (terms.limits.dataLimitMegabytes === null || !this.grant || this.ending) return;
    data.bytes += bytes;
    const left = terms.limits.dataLimitMegabytes * 1e6 - data.bytes;
    const elapsed = Math.max(1, (this.clock.now() - data.since) / 1000);
    const seconds = left / (data.bytes / elapsed);
    if ((left > 0 && (data.warned || seconds > terms.rules.warningSeconds)) || this.weight().emergency) return;
    if (left <= 0) return this.end({ cause: { code: revokeCause.other, text: 'The data limit was reached.' } });
    data.warned = true;
    this.confirm(`The data limit is reached in about ${Math.ceil(seconds)} s.`);
  }

  /** Ends the request. No cause means that the sender ended it. */
  end(why: Fields = {}): void {
    if (this.ending) return;
    const { listener, grant, terms } = this;
    this.ending = { at: this.clock.now(), why };
    this.cancelWait();
    grant?.close();
    if (grant) listener.note('end-transmission', terms.call, why.cause?.text ?? 'Ended by its sender.');
    else listener.note('transmit', terms.call, why.cause?.text ?? 'Cancelled by its sender.', 'refused');
    if (why.cause) listener.tell({ type: grant ? 'TransmissionRevoked' : 'TransmissionRejected', ...why });
    listener.changed();
  }

  private get rules(): Terms['rules'] {
    return { ...this.terms.rules, pauseUnwatched: false };
  }

  private begin(): void {
    const { emergency, level } = this.weight();
    this.cancelWait();
    this.queue = undefined;
    this.data.since = this.clock.now();
    this.grant = new Grant(this.clock, this.rules, emergency, (event) => this.onTimer(event));
    this.listener.note('transmit', this.terms.call, level);
    this.confirm();
  }

  private onTimer(event: GrantEvent): void {
    if (event.type === 'expired') this.end({ cause: { code: revokeCause.time, text: shortageTexts.time } });
    if (event.type === 'warned') this.confirm(`The time limit is reached in ${event.seconds} s.`, revokeCause.time);
    if (event.type === 'retimed') this.confirm();
    if (event.type === 'unwatched') this.confirm('Nobody is watching.');
  }

  private confirm(text?: string, code: number = revokeCause.other): void {
    const { ssrc, request, grant } = this;
    this.listener.tell({
      type: 'TransmissionGranted',
      ...ssrc,
      payloadType: request.payloadType,
      durationSeconds: grant?.secondsLeft,
      cause: text ? { code, text } : undefined,
    });
  }
}
