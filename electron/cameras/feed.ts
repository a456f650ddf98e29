import { EventEmitter } from 'node:events';
import { setTimeout as wait } from 'node:timers/promises';
import { messageOf } from '../../shared/contract/refusal.ts';
import { peakKbps, type VideoFormat } from '../../shared/contract/video.ts';
import type { Footage, FootageSink, Playback } from '../../shared/footage/footage.ts';
import { Reencoder } from '../../shared/footage/reencoder.ts';
import { timeline } from '../../shared/footage/timing.ts';
import type { CameraStream } from './driver/driver.ts';
import { retryDelayMs } from './driver/fault.ts';
import type { StreamAccess } from './rtsp/session.ts';
import { canConvert, SoundConverter } from './rtsp/sound.ts';
import { chooseStream, type Chosen } from './stream-choice.ts';

/** A key frame costs the camera as much as a second of video. */
const keyFrameSpacingMs = 500;

export type FeedState = { state: 'standby' | 'connecting' } | { state: 'streaming' | 'fault'; detail: string };

/** A camera's picture as footage. One RTSP session serves all who want it, and lasts only while someone does. */
export class CameraFeed extends EventEmitter<{ changed: [FeedState] }> implements Footage {
  private readonly sinks = new Set<FootageSink>();
  private readonly reordering = new Set<string>();
  /** The streams whose sound could not be had. */
  private readonly mute = new Set<string>();
  private running?: AbortController;
  private playing?: Chosen;
  private askedAt = -Infinity;
  private asking?: NodeJS.Timeout;
  private readonly everyone: FootageSink = {
    sendVideo: (frame, at) => this.sinks.forEach((sink) => sink.sendVideo(frame, at)),
    sendAudio: (opus, at) => this.sinks.forEach((sink) => sink.sendAudio(opus, at)),
  };

  constructor(
    readonly format: VideoFormat,
    private readonly access: StreamAccess,
    /** `afresh` after a failure: a camera's addresses may change when it restarts. */
    private readonly streams: (afresh: boolean) => Promise<CameraStream[]>,
  ) {
    super();
  }

  play(sink: FootageSink): Playback {
    this.sinks.add(sink);
    if (this.running) this.askForKeyFrame();
    else void this.run((this.running = new AbortController()).signal);
    return {
      sendKeyFrame: () => this.askForKeyFrame(),
      stop: () => {
        if (!this.sinks.has(sink)) return;
        this.sinks.delete(sink);
        if (this.sinks.size > 0) return;
        this.running?.abort();
        this.running = undefined;
        this.emit('changed', { state: 'standby' });
      },
    };
  }

  private askForKeyFrame(): void {
    const ask = (): void => {
      this.asking = undefined;
      this.askedAt = performance.now();
      // The transcoder makes its own key frames. A camera that cannot be asked sends the next one when it is due.
      if (!this.playing?.obstacle) this.playing?.stream.requestKeyFrame?.().catch(() => undefined);
    };
    if (!this.asking) this.asking = setTimeout(ask, Math.max(0, this.askedAt + keyFrameSpacingMs - performance.now()));
  }

  private async run(signal: AbortSignal): Promise<void> {
    this.emit('changed', { state: 'connecting' });
    for (let failures = 0; !signal.aborted;) {
      try {
        const chosen = await chooseStream(await this.streams(failures > 0), this.access, this.reordering);
        await this.relay(chosen, signal, () => {
          failures = 0;
        });
      } catch (error) {
        if (signal.aborted) return;
        this.emit('changed', { state: 'fault', detail: messageOf(error) });
        const delayMs = retryDelayMs(error, failures);
        failures += 1;
        await wait(delayMs, undefined, { signal }).catch(() => undefined);
      }
    }
  }

  /** Rejects when the stream fails. Resolves when it is no longer wanted, or another should be chosen. */
  private async relay(chosen: Chosen, signal: AbortSignal, onPicture: () => void): Promise<void> {
    const { session, stream, obstacle } = chosen;
    const { video, audio } = session.description;
    const place = timeline();
    let [transcoder, sound]: [Reencoder?, SoundConverter?] = [];
    let leave = (): void => undefined;
    try {
      if (signal.aborted) return;
      const { format, everyone } = this;
      if (obstacle) {
        const source = { fps: format.fps, syntax: video.codec === 'H265' ? 'hevc' : 'h264', reordered: true } as const;
        const failed = (detail: string): void => {
          this.emit('changed', { state: 'fault', detail });
        };
        transcoder = new Reencoder(source, { ...format, codec: 'H264', kbps: peakKbps(format) }, everyone, failed);
      }
      if (audio && canConvert(audio) && !this.mute.has(stream.url))
        sound = new SoundConverter(audio, everyone.sendAudio);
      await new Promise<void>((resolve, reject) => {
        signal.addEventListener('abort', (leave = () => resolve()));
        session.once('ended', reject).on('loss', () => this.askForKeyFrame());
        session.once('mute', () => this.mute.add(stream.url));
        session.on('sound', (payload) => sound?.write(payload));
        session.once('frame', () => {
          onPicture();
          const detail = obstacle ? `Transcoded, since it has ${obstacle}` : 'H.264, passed through';
          this.emit('changed', { state: 'streaming', detail });
        });
        session.on('frame', (frame) => {
          if (transcoder) return transcoder.write(frame);
          if (frame.reordered) this.reordering.add(stream.url);
          if (this.reordering.has(stream.url)) resolve();
          else everyone.sendVideo(frame, place(frame.ms));
        });
        this.playing = chosen;
        // If it cannot be asked, it starts when it will.
        session.play(Boolean(sound)).then(() => stream.requestKeyFrame?.().catch(() => undefined), reject);
      });
    } finally {
      signal.removeEventListener('abort', leave);
      if (this.playing === chosen) this.playing = undefined;
      for (const event of ['frame', 'ended'] as const) session.removeAllListeners(event);
      session.close();
      transcoder?.playback.stop();
      sound?.close();
    }
  }
}
