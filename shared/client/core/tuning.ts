import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { CodedFormat, VideoCodec, VideoSettings } from '../../contract/video.ts';
import { Adaptation, commonCodec, settingsFor } from '../../rules/formats.ts';
import type { McVideoClient } from './client.ts';
import type { Transmission } from './transmission.ts';

/**
 * Works out what one transmission's encoder should do, from the device's settings, the group's formats, the granted
 * codec and reported loss. A new codec is asked for only once the encoder is `ready` with it, which keeps the gap short.
 */
export class Tuning extends EventEmitter<{ changed: [] }> {
  target: VideoSettings;
  private readonly adaptation = new Adaptation();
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
    transmission.once('ended', () => client.off('changed', update).video.off('changed', update));
  }

  /** The encoder has begun to produce `target`. */
  ready(): void {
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
    return settingsFor({ native, chosen: this.client.video.chosen, formats, codec, step: adaptation.step });
  }

  private update(): void {
    const target = this.compute();
    if (isDeepStrictEqual(target, this.target)) return;
    this.target = target;
    this.emit('changed');
  }
}
