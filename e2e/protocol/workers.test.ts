import { expect } from 'vitest';
import { keyFrameRequest } from '../../shared/protocol/rtp/rtcp.ts';
import { descendantsOf } from '../support/programs.ts';
import { endOf, granted, numbersFrom, offerFrom, sendNumbers, test } from '../support/protocol.ts';
import { Site } from '../support/site.ts';

test('each group takes the emptiest worker, and a worker’s death ends only its own calls', async ({ scope }) => {
  const site = await Site.start(scope, { mediaWorkers: 2 });
  const { media } = site.server.service;
  const workers = () => descendantsOf(process.pid).filter(({ name }) => name.startsWith('mediasoup'));
  const [alice, bob, fred] = await Promise.all(['alice', 'bob', 'fred'].map((user) => site.client(user)));
  const police = await granted(alice);
  sendNumbers(scope, police);
  const offer = await offerFrom(bob, 'alice');
  const got = numbersFrom(offer);
  await offer.accept();
  const before = workers().map(({ pid }) => pid);
  const fire = await granted(fred, 'fire');
  expect(media.load).toEqual([2, 1]);

  const ended = endOf(fire);
  process.kill(workers().find(({ pid }) => !before.includes(pid))!.pid, 'SIGKILL');
  expect(await ended).toMatchObject({ by: 'link' });
  const count = got.length;
  await expect.poll(() => got.length).toBeGreaterThan(count + 5);
  expect(police.state).toBe('granted');
  await granted(fred, 'fire');
  expect(media.load).toEqual([2, 1]);
});

test('a large group is piped across workers: pictures go out, key-frame requests come back, and nothing is left', async ({
  scope,
}) => {
  const site = await Site.start(scope, { mediaWorkers: 3, callDevicesPerWorker: 2 });
  site.recordNothing();
  const { media, calls } = site.server.service;
  const alice = await site.client('alice');
  const transmission = await granted(alice);
  sendNumbers(scope, transmission);
  let asked = 0;
  transmission.on('keyFrameWanted', () => asked++);
  const viewers = [];
  for (const device of ['A', 'B', 'C', 'D', 'E']) {
    const viewer = await site.client('dana', { device });
    const offer = await offerFrom(viewer, 'alice');
    const got = numbersFrom(offer);
    await offer.accept();
    await expect.poll(() => got.length).toBeGreaterThan(5);

    viewers.push(viewer);
  }
  expect(media.load).toEqual([2, 2, 2]);
  // Several, since the first could be left over from joining.
  const [[farthest], before] = [[...viewers[4].offers.values()], asked];
  await expect
    .poll(() => (farthest.feedBack('video', keyFrameRequest(farthest.ssrc.video!)), asked))
    .toBeGreaterThan(before + 3);

  // One viewer at home, and one pipe to each other worker.
  const [{ uplink }] = calls.in('police')!.control.streams.values();
  const { mapProducerIdConsumerIds } = await uplink.router.dump();
  expect(mapProducerIdConsumerIds.map(({ values }) => values.length)).toEqual([3, 3]);
  for (const client of [alice, ...viewers]) client.close();
  await expect.poll(() => media.load).toEqual([0, 0, 0]);
  expect((await uplink.router.dump()).mapProducerIdConsumerIds).toEqual([]);
});
