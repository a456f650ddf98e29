import { Clip } from '../../server-stub/simulator/footage/clip.ts';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { peakKbps, type VideoFormat } from '../../shared/contract/video.ts';
import { runFfmpeg } from '../../shared/footage/ffmpeg.ts';
import type { Footage } from '../../shared/footage/footage.ts';
import { annexB } from './programs.ts';

/** The street, from a camera that makes a key frame every so many seconds and no other. `latest` is the frame last sent. */
export async function sparseFootage(
  format: VideoFormat,
  seconds: number,
): Promise<Footage & { latest: number; loops: number }> {
  const street = (await openFootage({ scene: 'street' }, format, () => {})) as Clip;
  const clip = await Clip.cached(['sparse', seconds], format, async ({ video }) => {
    const [interval, rate] = [seconds * format.fps, peakKbps(format)];
    const encoding = `-c:v libx264 -profile:v baseline -preset veryfast -maxrate ${rate}k -bufsize ${rate}k`;
    const options = `-f h264 -r ${format.fps} -i - ${encoding} -g ${interval} -sc_threshold 0 -f flv`;
    const ffmpeg = runFfmpeg([...options.split(' '), video]);
    const units = street.frames.flatMap((frame) => frame.units);
    ffmpeg.process.stdin!.end(annexB(units));
    return ffmpeg;
  });
  const footage = {
    format,
    latest: 0,
    loops: -1,
    play: ((sink) => ({
      stop: clip.play({
        sendAudio: () => {},
        sendVideo(frame, at) {
          footage.latest = clip.frames.indexOf(frame);
          if (footage.latest === 0) footage.loops += 1;
          sink.sendVideo(frame, at);
        },
      }).stop,
      sendKeyFrame: () => {},
    })) as Footage['play'],
  };
  return footage;
}
