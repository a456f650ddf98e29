import { once } from 'node:events';
import { expect } from 'vitest';
import { mediaNow } from '../../shared/time/clock.ts';
import {
  endOf,
  granted,
  noticesTo,
  numbersFrom,
  offerFrom,
  offersTo,
  police,
  sendNumbers,
  test,
} from '../support/protocol.ts';

test('R-5.2.6.2.2-002 R-5.2.6.2.2-008 a group can deliver automatically or by force, and only the right lets one leave a forced stream', async ({
  scope,
  site,
}) => {
  site.setRules({ delivery: 'automatic' });
  const [alice, bob, dana] = await Promise.all(['alice', 'bob', 'dana'].map((user) => site.client(user)));
  sendNumbers(scope, await granted(alice));
  const [toBob, toDana] = await Promise.all([offerFrom(bob, 'alice'), offerFrom(dana, 'alice')]);
  await once(toBob, 'rtp');
  await toBob.leave();
  await expect.poll(() => police(dana).streams[0].viewers).toBe(1);

  site.setRules({ delivery: 'forced' });
  await expect
    .poll(() => [toBob.delivery, toDana.delivery, police(dana).streams[0].viewers])
    .toEqual(['forced', 'forced', 2]);
  await toDana.leave();
  await expect(toBob.leave()).rejects.toThrow('Bob may not leave a forced stream.');
  await once(toBob, 'rtp');
});

test('R-5.2.6.2.2-005 R-5.2.6.2.2-006 R-5.2.6.2.2-007 a profile says in which conditions video comes unasked', async ({
  scope,
  site,
}) => {
  site.setProfile('trainer', { receivesAutomatically: ['normal'] });
  site.setProfile('field-user', { receivesAutomatically: ['emergency'] });
  const [alice, ...viewers] = await Promise.all(['alice', 'tess', 'dana', 'bob'].map((user) => site.client(user)));
  sendNumbers(scope, await granted(alice));
  const offers = await Promise.all(viewers.map((viewer) => offerFrom(viewer, 'alice')));
  const numbers = offers.map(numbersFrom);
  const receiving = () => numbers.map(({ length }) => length > 5);
  await expect.poll(receiving).toEqual([true, false, false]);
  await alice.raise('police', 'imminent-peril');
  await expect.poll(receiving).toEqual([true, true, false]);
  await alice.raise('police', 'emergency');
  await expect.poll(receiving).toEqual([true, true, true]);
  expect(offers.map(({ condition }) => condition)).toEqual(['emergency', 'emergency', 'emergency']);
});

test('R-5.2.6.2.2-004 a user’s limit counts across groups', async ({ site }) => {
  site.setProfile('dispatcher', { maxStreams: 1 });
  const [alice, fred, dana] = await Promise.all(['alice', 'fred', 'dana'].map((user) => site.client(user)));
  await Promise.all([granted(alice), granted(fred, 'fire')]);
  const [first, second] = await Promise.all([offerFrom(dana, 'alice'), offerFrom(dana, 'fred')]);
  await first.accept();
  await expect(second.accept()).rejects.toThrow('Your profile’s limit of streams is 1. Close one first.');
  await first.leave();
  await second.accept();
});

test('R-5.1.7.1.2-001 R-5.1.7.1.2-003 R-5.1.7.1.2-004 R-5.1.7.1.2-005 R-5.1.10.2-005 devices leave and rejoin on their own, and the sender hears of the user', async ({
  scope,
  site,
}) => {
  const [alice, ...devices] = await Promise.all([
    site.client('alice'),
    site.client('dana', { device: 'Desk' }),
    site.client('dana', { device: 'Tablet' }),
  ]);
  const transmission = await granted(alice);
  const notices = noticesTo(transmission);
  sendNumbers(scope, transmission);
  const [desk, tablet] = await Promise.all(devices.map((device) => offerFrom(device, 'alice')));
  await desk.accept();
  await tablet.accept();
  await desk.leave();
  await once(tablet, 'rtp');
  await tablet.leave();
  await Promise.all([desk.accept(), once(desk, 'rtp')]);
  await expect.poll(() => notices).toEqual(['Dana is watching.', 'Dana has stopped watching.', 'Dana has rejoined.']);
});

test('R-5.2.8-003 R-5.2.8-004 short of capacity the lower viewer is removed, and both ends are told', async ({
  site,
}) => {
  site.setPolicy({ downlinkKbps: 1500 });
  const [alice, bob, dana] = await Promise.all(['alice', 'bob', 'dana'].map((user) => site.client(user)));
  const notices = noticesTo(await granted(alice));
  const [toBob, toDana] = await Promise.all([offerFrom(bob, 'alice'), offerFrom(dana, 'alice')]);
  await toBob.accept();
  const [displaced] = await Promise.all([once(toBob, 'displaced'), toDana.accept()]);
  expect(displaced).toEqual([{ reason: 'There is not enough network capacity.' }]);
  await expect.poll(() => notices).toContain('Bob was pre-empted and no longer receives.');
  await expect(toBob.accept()).rejects.toThrow('There is not enough network capacity.');
});

test('R-5.2.7.2-002 a group can have viewers follow an override, or leave them to choose', async ({ site }) => {
  site.setRules({ maxTransmitters: 1, followOverride: true });
  const [alice, bob, tess, dana] = await Promise.all(['alice', 'bob', 'tess', 'dana'].map((user) => site.client(user)));
  await granted(alice);
  await (await offerFrom(bob, 'alice')).accept();
  await (await dana.transmit('police', { overridden: [alice.identity] })).granted();
  const offers = await Promise.all([bob, tess].map((viewer) => offerFrom(viewer, 'dana')));
  expect(offers.map(({ delivery }) => delivery)).toEqual(['automatic', 'opt-in']);
});

test('a removed right ends what it allowed: sound, watching, transmitting', async ({ scope, site }) => {
  const [alice, dana] = await Promise.all(['alice', 'dana'].map((user) => site.client(user)));
  const transmission = await granted(alice);
  sendNumbers(scope, {
    sendVideo(frame) {
      transmission.sendVideo(frame, mediaNow());
      transmission.sendAudio(Buffer.of(0xf8, 1, 2), mediaNow());
    },
  });
  const offer = await offerFrom(dana, 'alice');
  const kinds: string[] = [];
  offer.on('rtp', (kind) => kinds.push(kind));
  await offer.accept();
  await expect.poll(() => kinds).toContain('audio');

  site.setProfile('field-user', { without: ['transmit-audio'] });
  await expect.poll(() => kinds.slice(-20)).toEqual(Array(20).fill('video'));
  site.setProfile('dispatcher', { without: ['receive'] });
  await expect.poll(() => offersTo(dana)).toEqual([]);
  const ended = endOf(transmission);
  site.setProfile('field-user', { without: ['transmit'] });
  expect(await ended).toMatchObject({ by: 'server', reason: expect.stringContaining('Alice may not transmit video.') });
});

test('a forced stream that found no room starts as soon as there is some', async ({ site, scope }) => {
  site.setRules({ delivery: 'forced' });
  site.setProfile('trainer', { maxStreams: 1 });
  const [alice, bob, tess] = await Promise.all(['alice', 'bob', 'tess'].map((user) => site.client(user)));
  const first = await granted(alice);
  await offerFrom(tess, 'alice');
  sendNumbers(scope, await granted(bob));
  const second = await offerFrom(tess, 'bob');
  expect(second.delivery).toBe('opt-in');
  const numbers = numbersFrom(second);
  first.end();
  await expect.poll(() => numbers.length).toBeGreaterThan(3);
});
