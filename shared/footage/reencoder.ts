import type { VideoSettings } from '../contract/video.ts';
import type { VideoFrame } from '../protocol/rtp/frames.ts';
import { fitFilter, videoOutput, type Ffmpeg } from './ffmpeg.ts';
import type { FootageSink, Playback, Report } from './footage.ts';
import { FrameDecoder, type Bitstream } from './frame-decoder.ts';
import { LiveFootage } from './live.ts';

/** Turns video into other settings as it plays. */
export class Reencoder {
  readonly playback: Playback;
  private decoder?: FrameDecoder;

  constructor(source: Bitstream, settings: VideoSettings, sink: FootageSink, report: Report) {
    const output = ['-vf', fitFilter(settings), ...videoOutput(settings, 'live', 'pipe:1')];
    const encode = (): Ffmpeg => {
      this.decoder = new FrameDecoder(source, output);
      return this.decoder.ffmpeg;
    };
    this.playback = new LiveFootage(settings, encode, report, settings.codec).play(sink);
  }

  write(frame: VideoFrame): void {
    this.decoder?.write(frame);
  }
}
