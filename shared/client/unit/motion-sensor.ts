import type { Sensing } from '../../contract/equipment.ts';
import { lastLine } from '../../footage/ffmpeg.ts';
import type { Footage, Report } from '../../footage/footage.ts';
import { FrameDecoder } from '../../footage/frame-decoder.ts';
import { findTool, remedyFor } from '../../host/tools.ts';
import { changeByCell, motionPicture, movesIn } from '../../rules/motion.ts';

const looksPerSecond = 4;
/** One odd picture is not motion. */
const looksNeeded = 2;
const quietMs = 1000;
const restartMs = 5000;

export interface MotionWatch {
  zones: Sensing['zones'];
  /** While the camera itself turns, everything moves. */
  blind(): boolean;
  seen(trigger: string): void;
  report: Report;
}

/** Looks for motion in zones of some footage. Returns the way to stop. */
export function watchForMotion(footage: Footage, { zones, blind, seen, report }: MotionWatch): () => void {
  if (!findTool('ffmpeg')) return (report(`Motion detection needs ffmpeg. ${remedyFor('ffmpeg')}`), () => undefined);
  const { width, height } = motionPicture;
  const runs = zones.map((zone) => ({ zone, looks: 0, reportedAt: -Infinity }));
  let previous: Buffer | undefined;
  let decoder: FrameDecoder;
  let restart: NodeJS.Timeout | undefined;
  let stopped = false;

  const look = (picture: Buffer): void => {
    const shares = previous && !blind() ? changeByCell(previous, picture) : [];
    previous = picture;
    for (const run of runs) {
      run.looks = movesIn(run.zone, shares) ? run.looks + 1 : 0;
      if (run.looks < looksNeeded || performance.now() - run.reportedAt < quietMs) continue;
      run.reportedAt = performance.now();
      seen(run.zone.trigger);
    }
  };
  const start = (): void => {
    const filter = `fps=${looksPerSecond},scale=${width}:${height}:flags=area`;
    const output = ['-vf', filter, '-pix_fmt', 'gray', '-flush_packets', '1', '-f', 'rawvideo', 'pipe:1'];
    decoder = new FrameDecoder({ fps: footage.format.fps }, output);
    const { stdout } = decoder.ffmpeg.process;
    stdout?.on('readable', () => {
      for (;;) {
        const picture: Buffer | null = stdout.read(width * height);
        if (!picture) return;
        if (!stopped) look(picture);
      }
    });
    void decoder.ffmpeg.exit.then(({ log }) => {
      if (stopped) return;
      report(`Motion detection stopped (${lastLine(log)}). Trying again.`);
      restart = setTimeout(start, restartMs);
    });
  };
  start();
  const playback = footage.play({ sendVideo: (frame) => decoder.write(frame), sendAudio: () => undefined });
  playback.sendKeyFrame();
  return () => {
    stopped = true;
    clearTimeout(restart);
    playback.stop();
    decoder.ffmpeg.process.kill('SIGKILL');
  };
}
