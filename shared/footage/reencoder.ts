import type { VideoFormat, VideoSettings } from '../contract/video.ts';
import type { VideoFrame } from '../media/frames.ts';
import { fitFilter, runFfmpeg, videoOutput, type Ffmpeg } from './ffmpeg.ts';
import type { FootageSink, Playback, Report } from './footage.ts';
import { LiveFootage } from './live.ts';

const startCode = Buffer.of(0, 0, 0, 1);
/** It marks where the next frame begins, so ffmpeg need not wait for that frame to decode this one. */
const accessUnitDelimiter = Buffer.of(0, 0, 0, 1, 0x09, 0xf0);

/** Turns a unit's H.264 into other settings as it plays, standing in for a camera whose encoder can be set. */
export class Reencoder {
  readonly playback: Playback;
  private ffmpeg?: Ffmpeg;
  private synchronised = false;

  constructor(source: VideoFormat, settings: VideoSettings, sink: FootageSink, report: Report) {
    const encode = (): Ffmpeg => {
      this.synchronised = false;
      const input = [
        '-probesize',
        '32',
        '-analyzeduration',
        '0',
        '-flags',
        'low_delay',
        '-threads',
        '1',
        '-f',
        'h264',
        '-r',
        String(source.fps),
      ];
      return (this.ffmpeg = runFfmpeg([
        ...input,
        '-i',
        'pipe:0',
        '-vf',
        fitFilter(settings),
        ...videoOutput(settings, 'live', 'pipe:1'),
      ]));
    };
    this.playback = new LiveFootage(settings, encode, report, settings.codec).play(sink);
  }

  write({ key, units }: VideoFrame): void {
    const stdin = this.ffmpeg?.process.stdin;
    // An encoder that falls behind skips to the next key frame.
    this.synchronised = (this.synchronised || key) && (stdin?.writableLength ?? Infinity) < 1024 * 1024;
    if (this.synchronised)
      stdin?.write(Buffer.concat([...units.flatMap((unit) => [startCode, unit]), accessUnitDelimiter]));
  }
}
