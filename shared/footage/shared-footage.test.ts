import { expect, test, vi } from 'vitest';
import type { FootageSink } from './footage.ts';
import { SharedFootage } from './shared-footage.ts';

test('two uses get the same frames and times from one camera, and what is sent again reaches only the one that asked', () => {
  const frame = { key: true, units: [] };
  let camera!: FootageSink;
  const stop = vi.fn();
  const play = vi.fn((sink) => ((camera = sink), { stop, sendKeyFrame: () => sink.sendVideo(frame, 0) }));
  const footage = new SharedFootage({ format: { width: 320, height: 240, fps: 10 }, play });
  const times: number[][] = [[], []];
  const use = (own: number[]) => footage.play({ sendVideo: (_, at) => own.push(at), sendAudio() {} });
  const first = use(times[0]);
  camera.sendVideo(frame, 5);
  const second = use(times[1]);
  camera.sendVideo(frame, 6);
  second.sendKeyFrame();
  second.stop();
  expect([times, play.mock.calls.length, stop.mock.calls.length]).toEqual([
    [
      [5, 6],
      [5, 6, 0],
    ],
    1,
    0,
  ]);
  first.stop();
  expect(stop).toHaveBeenCalledOnce();
});
