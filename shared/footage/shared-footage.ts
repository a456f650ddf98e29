import type { VideoFormat } from '../contract/video.ts';
import type { Footage, FootageSink, Playback } from './footage.ts';

/** One camera for several uses, so that what a unit stores is what it transmits. It runs while any of them plays. */
export class SharedFootage implements Footage {
  private readonly sinks = new Set<FootageSink>();
  private playback?: Playback;
  /** Frames that are sent again for a key frame go only to whoever asked. */
  private asker?: FootageSink;

  constructor(private readonly source: Footage) {}

  get format(): VideoFormat {
    return this.source.format;
  }

  play(sink: FootageSink): Playback {
    const sendKeyFrame = (): void => {
      this.asker = sink;
      this.playback?.sendKeyFrame();
      this.asker = undefined;
    };
    const stop = (): void => {
      this.sinks.delete(sink);
      if (this.sinks.size > 0) return;
      this.playback?.stop();
      this.playback = undefined;
    };
    this.sinks.add(sink);
    sendKeyFrame();
    this.playback ??= this.source.play({
      sendVideo: (frame, at) => this.takers.forEach((each) => each.sendVideo(frame, at)),
      sendAudio: (opus, at) => this.takers.forEach((each) => each.sendAudio(opus, at)),
    });
    return { sendKeyFrame, stop };
  }

  private get takers(): FootageSink[] {
    return this.asker ? [this.asker] : [...this.sinks];
  }
}
