import type { CameraAccess, TestReport } from '../../shared/contract/cameras.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { fittedFormat, type VideoFormat } from '../../shared/contract/video.ts';
import { scrubbed } from './driver/address.ts';
import type { CameraAdapter, CameraDriver } from './driver/driver.ts';
import { CameraFault } from './driver/fault.ts';
import type { CameraFrame } from './rtsp/frames.ts';
import { pictureSize } from './rtsp/picture-size.ts';
import { canConvert } from './rtsp/sound.ts';
import { chooseStream, streamsOf, type Chosen } from './stream-choice.ts';

const framesToSee = 8;
const pictureWaitMs = 30_000;

function sample({ session, stream }: Chosen): Promise<CameraFrame[]> {
  const frames: CameraFrame[] = [];
  const late = `Video arrives, but no key frame did in ${pictureWaitMs / 1000} s. Shorten the camera’s key-frame interval.`;
  const timer = setTimeout(() => session.close(new CameraFault('Picture', late)), pictureWaitMs);
  return new Promise<CameraFrame[]>((resolve, reject) => {
    session.once('ended', reject).on('frame', (frame) => {
      frames.push(frame);
      if (frames.length === framesToSee) resolve(frames);
    });
    session.play(false).then(() => stream.requestKeyFrame?.().catch(() => undefined), reject);
  }).finally(() => {
    clearTimeout(timer);
    session.close();
  });
}

async function testStream(adapter: CameraAdapter, access: CameraAccess, { passed }: TestReport): Promise<VideoFormat> {
  const chosen = await chooseStream(streamsOf(adapter, access), access, new Set());
  const { video, audio } = chosen.session.description;
  let sound = 'no sound';
  if (audio) sound = canConvert(audio) ? 'with sound' : `its ${audio.codec.slice(0, 20)} sound is left out`;
  passed.push({
    step: 'Stream',
    detail: `${video.codec.replace('H', 'H.')} over ${access.transport.toUpperCase()}, ${sound}`,
  });
  const frames = await sample(chosen);
  const size = frames[0] && pictureSize(video.codec, frames[0]);
  if (!size) throw new CameraFault('Picture', 'Its key frames do not say how large the picture is.');
  const times = frames.map(({ ms }) => ms).sort((a, b) => a - b);
  const steps = times.slice(1).map((ms, index) => ms - (times[index] ?? 0));
  const fps = Math.round(1000 / (steps.sort((a, b) => a - b)[steps.length >> 1] || 40));
  const obstacle = chosen.obstacle ?? (frames.some(({ reordered }) => reordered) && 'B-frames');
  const cost = obstacle ? `. It has ${obstacle}, so it may need transcoding` : '';
  passed.push({ step: 'Picture', detail: `${size.width}×${size.height} at ${fps} fps${cost}` });
  return fittedFormat({ ...size, fps });
}

/** Goes all the way to a picture, and says how far it got. It moves nothing. */
export async function testCamera(
  driver: CameraDriver,
  access: CameraAccess,
): Promise<{ report: TestReport; format?: VideoFormat }> {
  const report: TestReport = { passed: [] };
  let adapter: CameraAdapter | undefined;
  try {
    adapter = await driver.connect(access, { get: () => undefined, set: () => undefined });
    const features = [
      adapter.head && 'steering',
      adapter.imaging && 'picture settings',
      adapter.analytics && 'events',
    ].filter(Boolean);
    const detail = adapter.description + (features.length > 0 ? `. It has ${features.join(', ')}` : '');
    report.passed.push({ step: 'Services', detail: scrubbed(detail, access.password) });
    return { report, format: await testStream(adapter, access, report) };
  } catch (error) {
    report.failed = {
      step: error instanceof CameraFault ? error.step : 'Services',
      detail: scrubbed(messageOf(error), access.password),
    };
    return { report };
  } finally {
    adapter?.close?.();
  }
}
