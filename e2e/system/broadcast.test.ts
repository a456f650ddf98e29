import '../support/isolated.ts';
import { expect, onTestFinished, vi } from 'vitest';
import { MulticastBmSc } from '../../server-stub/broadcast/multicast-bm-sc.ts';
import { operator } from '../../server-stub/audit/gate.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import { h264Frame } from '../../shared/evidence/recorder/reassembly.ts';
import { listen } from '../../shared/protocol/mbms/multicast.ts';
import { keyFrameRequest } from '../../shared/protocol/rtp/rtcp.ts';
import { payloadOf } from '../../shared/protocol/rtp/rtp.ts';
import { SrtpContext } from '../../shared/protocol/rtp/srtp.ts';
import { shadesOf } from '../support/cameras.ts';
import { offerFrom, test } from '../support/protocol.ts';
import type { Site } from '../support/site.ts';

const broadcast = (site: Site, change: object) =>
  site.setPolicy({ broadcast: BroadcastPolicy.parse({ enabled: true, ...change }) });
const status = (site: Site) => site.server.service.broadcasting.status(operator).bearers;

/** A device that watches one sender, and keeps every packet by its number. */
async function viewer(site: Site, device: string, { user = 'dana', of = 'alice', mbms = true } = {}) {
  const client: McVideoClient = await site.client(user, { device, mbms });
  const offer = await offerFrom(client, of);
  const packets = new Map<number, Buffer>();
  const seen = { newest: 0, audio: 0, reports: 0, repeats: 0 };
  offer.on('rtcp', (_, packet) => (seen.reports += Number(packet.readUInt32BE(4) === offer.ssrc.video)));
  offer.on('rtp', (kind, packet) => {
    if (kind === 'audio') return void seen.audio++;
    const number = seen.newest + (((packet.readUInt16BE(2) - seen.newest) << 16) >> 16);
    seen.repeats += Number(packets.has(number) || packet.readUInt32BE(8) !== offer.ssrc.video);
    seen.newest = packets.size === 0 ? number : Math.max(seen.newest, number);
    packets.set(number, packet);
  });
  await offer.accept();
  const more = async (count: number) => {
    const until = packets.size + count;
    await expect.poll(() => packets.size).toBeGreaterThan(until);
  };
  return {
    client,
    offer,
    seen,
    more,
    reaches: (path: 'bearer' | 'unicast') =>
      expect.poll(() => (offer.inlet.arrival.tmgi ? 'bearer' : 'unicast')).toBe(path),
    /** All that came up to now has no gap and no repeat, and ffmpeg decodes it. */
    async expectUnbroken() {
      const [first, last] = [Math.min(...packets.keys()), seen.newest];
      const all = () => Array.from({ length: last - first }, (_, index) => packets.get(first + index)!);
      await expect.poll(() => all().filter((packet) => !packet).length).toBe(0);
      const frames = [...Map.groupBy(all(), (packet) => packet.readUInt32BE(4)).values()].slice(0, -1);
      expect([shadesOf(frames.map((frame) => h264Frame(frame.map(payloadOf)))).length, seen.repeats]).toEqual([
        frames.length,
        0,
      ]);
    },
  };
}

test('R-5.2.6.2.4-001 one copy serves a group, and viewers move to it and back without losing or repeating a packet', async ({
  site,
}) => {
  broadcast(site, {});
  await site.transmitting('alice', { scene: 'street' });
  const [first, plain] = await Promise.all([viewer(site, 'One'), viewer(site, 'Plain', { mbms: false })]);
  await expect.poll(() => status(site)).toMatchObject([{ standing: true, listeners: 1, groups: [] }]);
  const others = await Promise.all(['Two', 'Three'].map((device) => viewer(site, device)));
  for (const each of [first, ...others]) await each.reaches('bearer');
  await expect
    .poll(() => status(site)[0].groups[0])
    .toMatchObject({ streams: 1, receivers: 3, savedKbps: expect.toSatisfy((kbps) => kbps > 300) });
  const { audio, reports } = first.seen;
  await expect.poll(() => first.seen.audio > audio + 10 && first.seen.reports > reports).toBe(true);
  expect([first.offer.inlet.arrival.tmgi, plain.offer.inlet.arrival.tmgi]).toEqual([status(site)[0].tmgi, undefined]);

  for (const { offer } of others) await offer.leave();
  await first.reaches('unicast');
  await expect.poll(() => status(site)[0].groups).toEqual([]);
  await first.more(50);
  for (const { offer } of others) await offer.accept();
  await first.reaches('bearer');
  await first.more(50);
  await first.expectUnbroken();
});

test.for([
  { fec: 'rlc', fecBy: 'bm-sc', unified: true },
  { fec: 'rs-beginning', fecBy: 'server' },
  { fec: 'rs-during', fecBy: 'bm-sc' },
])('R-5.4.1.2-002 loss at 120 km/h is repaired, and the code rate follows it: %o', async (settings, { site }) => {
  broadcast(site, { minAudience: 1, maxLossPercent: 100, ...settings });
  await site.transmitting('alice', { scene: 'street' });
  const { client, offer, seen, reaches } = await viewer(site, 'One');
  await reaches('bearer');
  const clean = status(site)[0].groups[0].codeRate;
  client.radio.set({ speedKmh: 120, blerPercent: 5 });
  await expect
    .poll(() => offer.inlet.arrival.loss)
    .toEqual({ before: expect.toSatisfy((share) => share > 0.07), after: 0 });
  await expect.poll(() => status(site)[0].groups[0].codeRate).toBeLessThan(clean - 0.1);
  const { audio } = seen;
  await expect.poll(() => seen.audio).toBeGreaterThan(audio + 10);
  expect(offer.inlet.arrival.tmgi).toBeDefined();
});

test('a viewer with a bad channel goes back to unicast alone, and one whose bearer dies does too', async ({ site }) => {
  broadcast(site, { fec: null });
  await site.transmitting('alice', { scene: 'street' });
  const [good, bad] = await Promise.all(['Good', 'Bad'].map((device) => viewer(site, device)));
  for (const each of [good, bad]) await each.reaches('bearer');
  const keyFrames: Buffer[] = [];
  good.offer.on(
    'rtp',
    (kind, packet) =>
      kind === 'video' &&
      h264Frame([payloadOf(packet)]).units.some(([head]) => (head & 31) === 7) &&
      keyFrames.push(packet),
  );
  good.offer.feedBack('video', keyFrameRequest(good.offer.ssrc.video!));
  await expect.poll(() => keyFrames.length).toBeGreaterThan(0);
  bad.client.radio.set({ speedKmh: 120, blerPercent: 5 });
  await bad.reaches('unicast');
  await good.reaches('bearer');

  const silenced = vi.spyOn(MulticastBmSc.prototype, 'send').mockImplementation(() => {});
  onTestFinished(() => silenced.mockRestore());
  await good.reaches('unicast');
  await good.more(50);
  await expect.poll(() => status(site)[0].listeners).toBe(0);
});

test('groups share a bearer while it has room, and a dynamic one comes and goes', async ({ site }) => {
  broadcast(site, { minAudience: 1 });
  const [, fred] = await Promise.all(['alice', 'fred'].map((user) => site.transmitting(user, { scene: 'street' })));
  const viewers = await Promise.all(['alice', 'fred'].map((of) => viewer(site, of, { of })));
  const layout = () =>
    status(site).map(({ standing, groups }) => [standing, groups.filter(({ receivers }) => receivers).length]);
  await expect.poll(layout).toEqual([[true, 2]]);
  const { kbps } = [...site.server.service.calls.in('fire')!.control.streams.values()][0].priority;
  broadcast(site, { minAudience: 1, bearerKbps: Math.round(kbps * 1.5), standingBearers: 0 });
  await expect.poll(layout).toEqual([
    [false, 1],
    [false, 1],
  ]);
  await expect
    .poll(() => viewers.map(({ offer }) => offer.inlet.arrival.tmgi).sort())
    .toEqual(
      status(site)
        .map(({ tmgi }) => tmgi)
        .sort(),
    );
  fred.stop();
  await expect.poll(layout).toEqual([[false, 1]]);
  await viewers[0].more(20);
});

test('the bearer is encrypted, and a removed member’s key opens nothing sent afterwards', async ({ site, scope }) => {
  broadcast(site, { minAudience: 1, fec: null });
  await site.transmitting('alice', { scene: 'street' });
  const [dana, bob] = await Promise.all(['dana', 'bob'].map((user) => viewer(site, user, { user })));
  for (const each of [dana, bob]) await each.reaches('bearer');
  const { sender, carriages } = site.server.service.broadcasting.groups.get('police')!;
  const eavesdropper = new SrtpContext(sender.key);
  const { ssrc, index } = sender.trackOf([...carriages.values()][0].ssrc.video);
  eavesdropper.expect(ssrc, index);
  const heard: { sealed: Buffer; opened?: Buffer }[] = [];
  scope.defer(
    listen(sender.subchannel.address, sender.subchannel.video.port, '127.0.0.1', (sealed) =>
      heard.push({ sealed, opened: eavesdropper.unprotectRtp(sealed) }),
    ),
  );
  await expect.poll(() => heard.length).toBeGreaterThan(10);
  expect(heard.filter(({ sealed, opened }) => !opened || sealed.includes(payloadOf(opened)))).toEqual([]);

  site.admin.changeUser(operator, { id: 'bob', name: 'Bob', role: 'field-user', profile: null, groups: [] });
  const lastBefore = (await sender.follow(1, [ssrc])).tracks.get(ssrc)!.index & 0xffff;
  const after = () => heard.filter(({ sealed }) => ((sealed.readUInt16BE(2) - lastBefore) << 16) >> 16 > 0);
  await expect.poll(() => after().length).toBeGreaterThan(50);
  expect(after().filter(({ opened }) => opened)).toEqual([]);
  await dana.more(20);
  await dana.expectUnbroken();
  expect(site.store.audit.search({ text: 'change-group-key' }, 9)).toMatchObject([{ target: 'police', detail: 'bob' }]);
});
