import { expect, test, vi } from 'vitest';
import type { FootageSink } from './footage.ts';
import { SharedFootage } from './shared-footage.ts';

test('two uses get the same frames from one camera, and what is sent again reaches only the one that asked', () => {
  const frame = { key: true, units: [] };
  let camera!: FootageSink;
  const stop = vi.fn();
  const play = vi.fn((sink) => ((camera = sink), { stop, sendKeyFrame: () => sink.sendVideo(frame, 0) }));
  const footage = new SharedFootage({ format: { width: 320, height: 240, fps: 10 }, play });
  const times: number[][] = [[], []];
  const uses = times.map((own) => footage.play({ sendVideo: (_, at) => own.push(at), sendAudio() {} }));
  camera.sendVideo(frame, 5);
  uses[1].stop();
  expect([times, play.mock.calls.length, stop.mock.calls.length]).toEqual([[[5], [0, 5]], 1, 0]);
  uses[0].stop();
  expect(stop).toHaveBeenCalledOnce();
});
