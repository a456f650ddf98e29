import type { VideoFormat } from '../contract/video.ts';
import type { VideoFrame } from '../protocol/rtp/frames.ts';

/** Where footage goes. Times are on the `mediaNow` scale. */
export interface FootageSink {
  sendVideo(frame: VideoFrame, capturedAt: number): void;
  sendAudio(opus: Buffer, capturedAt: number): void;
}

export interface Playback {
  /** Makes the picture decodable from now on, for a viewer who has just joined or has lost packets. */
  sendKeyFrame(): void;
  stop(): void;
}

/** What a simulated unit has in place of a camera and a microphone. */
export interface Footage {
  readonly format: VideoFormat;
  play(sink: FootageSink): Playback;
}

export type Report = (line: string) => void;
