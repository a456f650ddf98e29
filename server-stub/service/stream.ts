import type { OngoingStream } from '../../shared/contract/directory.ts';
import { indicator, receptionMode } from '../../shared/control/causes.ts';
import type { Fields } from '../../shared/control/fields.ts';
import { sipUri } from '../../shared/sip/uri.ts';
import type { Downlink, Uplink } from '../media/media-leg.ts';
import type { Participant } from './participant.ts';

/** One granted transmission and everyone who has been invited to it. */
export class Stream {
  private readonly startedAt = Date.now();
  private readonly invited = new Map<Participant, Downlink>();
  private readonly viewers = new Set<Participant>();
  private readonly transmitter: string;

  constructor(
    readonly sender: Participant,
    private readonly uplink: Uplink,
    domain: string,
  ) {
    this.transmitter = sipUri(sender.session.user, domain, sender.session.device);
  }

  get status(): OngoingStream {
    const { user, device } = this.sender.session;
    return { user, device, startedAt: this.startedAt, viewers: this.viewers.size };
  }

  /** The fields by which `participant` knows this stream. */
  fieldsFor(participant: Participant): Fields {
    const ssrc = participant === this.sender ? this.uplink.ssrc : this.invited.get(participant)?.ssrc;
    return { transmitter: this.transmitter, audioSsrc: ssrc?.audio, videoSsrc: ssrc?.video };
  }

  /** Whether `fields`, sent by `participant`, name this stream. */
  isNamedBy(participant: Participant, { videoSsrc, audioSsrc, transmitter }: Fields): boolean {
    const ssrc = this.invited.get(participant)?.ssrc;
    if (!ssrc) return false;
    if (videoSsrc !== undefined) return videoSsrc === ssrc.video;
    if (audioSsrc !== undefined) return audioSsrc === ssrc.audio;
    return transmitter === this.transmitter || transmitter === this.transmitter.split(';')[0];
  }

  isWatchedBy(participant: Participant): boolean {
    return this.viewers.has(participant);
  }

  /** R-5.2.6.2.2-001. No media flows until the participant accepts. */
  async invite(participant: Participant): Promise<void> {
    if (participant === this.sender || this.invited.has(participant)) return;
    this.invited.set(participant, await participant.media.openDownlink(this.uplink));
    participant.send({
      type: 'MediaTransmissionNotification',
      ...this.fieldsFor(participant),
      indicator: indicator.normal,
      receptionMode: receptionMode.manual,
    });
  }

  async setWatching(participant: Participant, watching: boolean): Promise<void> {
    if (watching) this.viewers.add(participant);
    else this.viewers.delete(participant);
    await this.invited.get(participant)?.setFlowing(watching);
  }

  withdrawFrom(participant: Participant, cause?: Fields['cause']): void {
    const downlink = this.invited.get(participant);
    if (!downlink) return;
    participant.send({ type: 'TransmissionEndNotify', ...this.fieldsFor(participant), cause });
    downlink.close();
    this.invited.delete(participant);
    this.viewers.delete(participant);
  }

  end(cause?: Fields['cause']): void {
    for (const participant of this.invited.keys()) this.withdrawFrom(participant, cause);
    this.uplink.close();
  }
}
