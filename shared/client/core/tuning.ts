import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { CodedFormat, VideoCodec, VideoSettings } from '../../contract/video.ts';
import { Adaptation, commonCodec, settingsFor } from '../../rules/formats.ts';
import { fittedTo, LinkFit } from '../../rules/link-fit.ts';
import type { McVideoClient } from './client.ts';
import type { Transmission } from './transmission.ts';

const meterSettlesMs = 5000;

/**
 * Works out what one transmission's encoder should do, from the device's settings, the group's formats, the granted
 * codec and the link. A new codec is asked for only once the encoder is `ready` with it, which keeps the gap short.
 */
export class Tuning extends EventEmitter<{ changed: [] }> {
  target: VideoSettings;
  private readonly adaptation = new Adaptation();
  private readonly linkFit = new LinkFit();
  /** As last measured while the picture was not reduced. */
  private full = { kbps: 0, measuredFrom: 0 };
  /** The last wish that was put to the server, which has the last word. */
  private asked?: VideoCodec;
  private awaitingGrant = false;

  constructor(
    private readonly client: McVideoClient,
    private readonly transmission: Transmission,
    private readonly native: VideoSettings,
  ) {
    super();
    this.target = this.compute();
    const update = (): void => this.update();
    client.on('changed', update).video.on('changed', update);
    transmission.on('codec', () => {
      this.awaitingGrant = false;
      update();
    });
    transmission.on('loss', (share) => {
      const stepChanged = this.adaptation.report(share);
      if (stepChanged) update();
    });
    transmission.on('budget', (kbps) => this.fit(kbps));
    transmission.once('ended', () => client.off('changed', update).video.off('changed', update));
  }

  /** Whether `target` is smaller for want of room on the link. */
  get isReduced(): boolean {
    return this.linkFit.limitKbps !== undefined || this.adaptation.step > 0;
  }

  /** The encoder has begun to produce `target`. */
  ready(): void {
    this.transmission.setReduced(this.isReduced);
    this.client.reportSettings(this.target);
    if (this.wish === this.asked || this.transmission.codec === undefined) return;
    this.asked = this.wish;
    if (this.asked === this.transmission.codec) return;
    this.awaitingGrant = true;
    this.transmission.askForCodec(this.asked);
  }

  private get formats(): CodedFormat[] {
    return this.client.directory.groups.find(({ id }) => id === this.transmission.call)?.formats ?? [];
  }

  private get wish(): VideoCodec {
    return commonCodec(this.client.video.chosen.codec, this.formats, [this.client.codecs]);
  }

  private compute(): VideoSettings {
    const { codec: granted = this.wish } = this.transmission;
    const codec = this.wish === this.asked && !this.awaitingGrant ? granted : this.wish;
    const { native, formats, adaptation } = this;
    const settings = settingsFor({ native, chosen: this.client.video.chosen, formats, codec, step: adaptation.step });
    const { limitKbps } = this.linkFit;
    return limitKbps ? fittedTo(limitKbps, settings) : settings;
  }

  private fit(budgetKbps: number): void {
    const { full, transmission } = this;
    const now = performance.now();
    // For a while after a rise, the meter still shows the reduced picture.
    if (this.isReduced) full.measuredFrom = now + meterSettlesMs;
    else if (now >= full.measuredFrom) full.kbps = transmission.offered.kbps(now);
    transmission.wishFor(full.kbps);
    const limitChanged = this.linkFit.report(budgetKbps, full.kbps, now);
    if (limitChanged) this.update();
  }

  private update(): void {
    const target = this.compute();
    if (isDeepStrictEqual(target, this.target)) return;
    this.target = target;
    this.emit('changed');
  }
}
