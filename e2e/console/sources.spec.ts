import { join } from 'node:path';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { expect, test } from '../support/desk.ts';
import { colourIn, sizeOf } from '../support/pictures.ts';
import { ffmpeg } from '../support/programs.ts';
import { rtspCamera } from '../support/rtsp-camera.ts';

for (const [width, height, fps] of [
  [320, 240, 10],
  [1280, 720, 30],
  [1920, 1080, 30],
]) {
  test(`R-5.1.1.1-012 R-5.1.1.1-012a R-5.1.1.1-012b ${width}×${height} at ${fps} fps is sent, decoded and shown`, async ({
    site,
    dana,
  }) => {
    await site.transmitting('cam', { scene: 'clock' }, { width, height, fps });
    await dana.accept('Gate camera');
    await dana.expectLive('Gate camera', 'clock');
    expect(await sizeOf(dana.tile('Gate camera'))).toBe(`${width}x${height}`);
  });
}

test('R-5.1.1.1-016 a dispatcher who signs in late is invited, gets the picture and sees its format', async ({
  scope,
  site,
  desk,
}) => {
  await site.transmitting('alice', { scene: 'bodycam' });
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'dana');
  await desk.accept('Alice');
  await desk.expectLive('Alice', 'bodycam');
  await expect(desk.region('Selected tile')).toContainText(
    /CodecH\.264Delay\d+ msSize640×360Rate\d+ fpsBit rate\d+ kbit\/s.*SoundOpus/,
  );
});

const files = {
  'H.264 with B-frames': ['-c:v', 'libx264', '-bf', '3', '-t', '2', 'clip.mp4'],
  'VP9 with odd sides': ['-vf', 'scale=333:187', '-c:v', 'libvpx-vp9', '-t', '2', 'clip.webm'],
  'a long file, encoded as it plays': ['-c:v', 'mpeg4', '-t', '70', 'clip.avi'],
};
for (const [kind, options] of Object.entries(files)) {
  test(`a unit transmits ${kind}`, async ({ scope, site, dana }) => {
    const file = join(scope.folder(), options.at(-1)!);
    const blinking = "color=red:s=320x240:r=10,drawbox=c=blue:t=fill:enable='gte(mod(t,2),1)'";
    ffmpeg('-f', 'lavfi', '-i', blinking, ...options.slice(0, -1), file);
    await site.transmitting('cam', { file });
    await dana.accept('Gate camera');
    for (const colour of ['red', 'blue', 'red'])
      await expect.poll(() => colourIn(dana.tile('Gate camera')), { intervals: [100] }).toBe(colour);
  });
}

test('a unit transmits an RTSP camera', async ({ scope, site, dana }) => {
  const camera = await rtspCamera(scope, await openFootage({ scene: 'street' }, {}, () => {}), 'admin:secret');
  await site.transmitting('cam', { rtsp: `rtsp://admin:secret@${camera}/live` });
  await dana.accept('Gate camera');
  await dana.expectLive('Gate camera', 'street');
});
