import { join } from 'node:path';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, type Desk } from '../support/desk.ts';
import { test } from '../support/phone.ts';
import { ffmpeg } from '../support/programs.ts';
import { summary } from './figures.ts';

declare const MediaStreamTrackProcessor: new (init: { track: MediaStreamTrack }) => {
  readable: ReadableStream<AudioData>;
};

test('R-5.4.2-005 lip sync, from a flash and a beep', async ({ scope, site, dana }) => {
  const file = join(scope.folder(), 'flash.mov');
  const picture = "color=black:s=640x360:r=30:d=4,drawbox=c=white:t=fill:enable='between(mod(n,30),15,20)'";
  const sound = "aevalsrc='sin(6283*t)*between(mod(t,1),0.5,0.7)':s=48000:d=4";
  ffmpeg('-f', 'lavfi', '-i', picture, '-f', 'lavfi', '-i', sound, '-pix_fmt', 'yuv420p', '-c:a', 'pcm_s16le', file);
  await site.transmitting('cam', { file }, { fps: 30 });
  await dana.accept('Gate camera');
  const tile = dana.tile('Gate camera');
  await tile.click();
  await expect(tile.getByText('Live', { exact: true })).toBeVisible();

  const { flashes, beeps } = await tile.locator('video').evaluate(async (video: HTMLVideoElement) => {
    const seen = { flashes: [] as number[], beeps: [] as number[] };
    const note = (onsets: number[], at: number) => at - (onsets.at(-1) ?? -Infinity) > 600 && onsets.push(at);
    const canvas = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true })!;
    video.requestVideoFrameCallback(function look(_, { expectedDisplayTime }) {
      canvas.drawImage(video, 0, 0, 1, 1);
      if (canvas.getImageData(0, 0, 1, 1).data[1] > 128) note(seen.flashes, expectedDisplayTime);
      video.requestVideoFrameCallback(look);
    });
    const [track] = (video.srcObject as MediaStream).getAudioTracks();
    for await (const chunk of new MediaStreamTrackProcessor({ track }).readable) {
      const samples = new Float32Array(chunk.numberOfFrames);
      chunk.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
      const first = samples.findIndex((sample) => Math.abs(sample) > 0.2);
      if (first >= 0) note(seen.beeps, performance.now() + (1000 * first) / chunk.sampleRate);
      chunk.close();
      if (seen.beeps.length > 41) break;
    }
    return seen;
  });
  // The first may have begun before the measurement, and the last flash may be missing.
  const lags = beeps
    .slice(1, -1)
    .map((beep) => flashes.map((flash) => beep - flash).sort((a, b) => Math.abs(a) - Math.abs(b))[0]);
  console.log(`Sound after picture, in order: ${lags.map(Math.round).join(' ')} ms`);
  expect.soft(summary('Between flash and beep', lags.map(Math.abs)).max).toBeLessThan(50);
});

/** The longest wait between two frames on screen during each of a round of changes. */
async function gapsOfChanges(dana: Desk, name: string) {
  const tile = dana.tile(name);
  await dana.accept(name);
  await expect(tile.getByText('Live', { exact: true })).toBeVisible();
  const shown = await tile.evaluateHandle((article) => {
    const times: number[] = [];
    const watched = new WeakSet();
    setInterval(() => {
      const video = article.querySelector('video');
      if (!video || watched.has(video)) return;
      watched.add(video);
      video.requestVideoFrameCallback(function note(now) {
        times.push(now);
        video.requestVideoFrameCallback(note);
      });
    }, 5);
    return times;
  });
  await dana.actionsFor(name);
  const changes = [
    ['Resolution', '640×360'],
    ['Codec', 'VP8'],
    ['Resolution', '320×240'],
    ['Codec', 'VP9'],
    ['Codec', 'H.264'],
  ];
  const gaps: number[] = [];
  await elapse(2000);
  for (const [setting, value] of [...changes, ...changes, ...changes]) {
    await shown.evaluate((times) => times.splice(0, times.length - 1));
    await dana.choose(setting, value);
    await expect(tile).toContainText(value);
    await elapse(1000);
    gaps.push(
      await shown.evaluate((times) =>
        Math.max(...[...times, performance.now()].slice(1).map((time, index) => time - times[index])),
      ),
    );
  }
  console.log(`Gaps, in order: ${gaps.map(Math.round).join(' ')} ms`);
  return gaps;
}

test('R-5.1.2.1.2-002 time without a picture when a simulated unit’s settings change', async ({ site, dana }) => {
  await site.transmitting('cam', { scene: 'street' }, { width: 960, height: 540, fps: 15 });
  expect.soft(summary('Gap, unit', await gapsOfChanges(dana, 'Gate camera')).max).toBeLessThan(500);
});

test('R-5.1.2.1.2-002 time without a picture when a field page’s settings change', async ({ dana, phoneOf }) => {
  await (await phoneOf('alice')).button('Transmit to Police').click();
  expect.soft(summary('Gap, field page', await gapsOfChanges(dana, 'Alice')).max).toBeLessThan(500);
});
