import type { VideoFormat } from '../contract/video.ts';
import type { VideoFrame } from '../protocol/rtp/frames.ts';
import { mediaNow } from '../time/clock.ts';
import type { Footage, FootageSink, Playback } from './footage.ts';

/** One camera for several uses, so that what a unit stores is what it transmits. It runs while any of them plays. */
export class SharedFootage implements Footage {
  private readonly sinks = new Set<FootageSink>();
  private playback?: Playback;
  /** Frames that are sent again for a key frame go only to whoever asked. */
  private asker?: FootageSink;
  private readonly filmedAt = new WeakMap<VideoFrame, number>();
  /** Whether each use has had a frame as it was filmed. */
  private readonly caughtUp = new WeakSet<FootageSink>();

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
      sendVideo: (frame, at) => this.passOn(frame, at),
      sendAudio: (opus, at) => this.takers.forEach((each) => each.sendAudio(opus, at)),
    });
    return { sendKeyFrame, stop };
  }

  /** A frame that is sent again has no time. A use that has just begun needs the true one, or would record it in 1970. */
  private passOn(frame: VideoFrame, at: number): void {
    if (at > 0) this.filmedAt.set(frame, at);
    for (const sink of this.takers) {
      if (at > 0) this.caughtUp.add(sink);
      sink.sendVideo(frame, this.caughtUp.has(sink) ? at : (this.filmedAt.get(frame) ?? mediaNow()));
    }
  }

  private get takers(): FootageSink[] {
    return this.asker ? [this.asker] : [...this.sinks];
  }
}
