import { expect, vi } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import type { VideoCodec } from '../../shared/contract/video.ts';
import { granted, offerFrom, partyOf, police, test } from '../support/protocol.ts';

const small = { width: 640, height: 360, fps: 15 };
const formats = (...codecs: VideoCodec[]) => codecs.map((codec) => ({ codec, ...small }));

test('R-5.1.2.2.2-001 R-5.1.2.2.2-003 R-5.1.8.2-001 R-5.1.8.2-002 a device is described, in the parts asked for, to a signed-in member of its group', async ({
  site,
}) => {
  const [dana, alice, fred] = await Promise.all(['dana', 'alice', 'fred'].map((user) => site.client(user)));
  const party = partyOf(alice);
  await granted(alice);
  expect(await dana.api.call('getDevice', { ...party, parts: 'activity' })).toEqual({
    activity: { transmitting: 1, receiving: 0 },
  });
  expect((await dana.api.call('getDevice', party)).capabilities?.codecs).toEqual(['H264', 'VP8', 'VP9']);
  site.setProfile('field-user', { rights: ['see-devices'] });
  await expect(fred.api.call('getDevice', party)).rejects.toThrow('no user "alice" in your groups');
  const stranger = new ApiClient(site.address, site.installation.fingerprint);
  await expect(stranger.call('controlDevice', { ...party, change: small })).rejects.toMatchObject({
    code: 'unauthenticated',
  });
});

test('one dispatcher at a time controls a device, its user is locked out, and control ends when the dispatcher goes', async ({
  site,
}) => {
  await site.addUser('dirk', 'Dirk', 'dispatcher', ['police']);
  const [dana, dirk, alice] = await Promise.all(['dana', 'dirk', 'alice'].map((user) => site.client(user)));
  const control = { ...partyOf(alice), change: small };
  await dana.api.call('controlDevice', control);
  await expect.poll(() => alice.video.chosen).toEqual(small);
  expect(() => alice.video.choose({ fps: 30 })).toThrow('Dana is controlling');
  await expect(dirk.api.call('controlDevice', control)).rejects.toThrow('Dana is controlling Alice’s video.');
  dana.close();
  await expect.poll(() => alice.video.chosen).toEqual({});
  await dirk.api.call('controlDevice', control);
  await expect.poll(() => alice.video.controlledBy).toBe('Dirk');
  const dirkIn = (group: string) =>
    site.admin.changeUser(operator, { id: 'dirk', name: 'Dirk', role: 'dispatcher', profile: null, groups: [group] });
  dirkIn('fire');
  await expect.poll(() => alice.video.controlledBy).toBeUndefined();
  dirkIn('police');
  alice.describe({ camera: small });
  await expect.poll(async () => (await dirk.api.call('getDevice', partyOf(alice))).capabilities?.camera).toEqual(small);
  await expect(dirk.api.call('controlDevice', { ...control, change: { width: 1280 } })).rejects.toThrow(
    'Alice cannot send',
  );
});

test('R-5.1.1.1-009 R-5.1.1.1-011 a group starts on its first format, follows a dispatcher’s choice, and drops to a codec that a newcomer has', async ({
  site,
}) => {
  site.setRules({ formats: formats('VP9', 'VP8', 'H264') });
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  const transmission = await granted(alice);
  const offer = await offerFrom(dana, 'alice');
  const codecs = () => [transmission.codec, offer.codec];
  expect(codecs()).toEqual(['VP9', 'VP9']);
  await dana.api.call('preferFormat', { group: 'police', index: 1 });
  await expect.poll(codecs).toEqual(['VP8', 'VP8']);
  await expect.poll(() => police(alice).formats[0].codec).toBe('VP8');
  const bob = await site.client('bob', { groups: [] });
  bob.describe({ codecs: ['H264'] });
  await bob.affiliate(['police']);
  await expect.poll(codecs).toEqual(['H264', 'H264']);
  const change = (codec: VideoCodec, width = 640) =>
    dana.api.call('controlDevice', { ...partyOf(alice), change: { ...small, width, codec } });
  await expect(change('VP8')).rejects.toThrow('Bob cannot play VP8.');
  await expect(change('H264', 1280)).rejects.toThrow('The group does not allow H.264 1280×360');
});

test('R-5.1.1.1-015 a unit lowers its bit rate and size while loss is reported, and recovers', async ({ site }) => {
  const dana = await site.client('dana');
  const { client } = await site.transmitting('alice', { scene: 'bodycam' }, small);
  const settings = async () => (await dana.api.call('getDevice', partyOf(client))).settings;
  await expect.poll(settings).toMatchObject(small);
  const before = (await settings())!;
  // The link loses every third packet, after it has been numbered; the server's own reports tell the unit.
  const { video } = (await client.call('police'))['line'].ports;
  const send = video.sendRtp.bind(video);

  const lossy = vi
    .spyOn(video, 'sendRtp')
    .mockImplementation((packet) => void (packet.readUInt16BE(2) % 3 && send(packet)));
  await expect.poll(async () => (await settings())!.width, { timeout: 30_000 }).toBeLessThan(small.width);
  const worst = (await settings())!;
  expect(worst.kbps).toBeLessThan(before.kbps / 3);
  lossy.mockRestore();
  await expect.poll(async () => (await settings())!.kbps, { timeout: 40_000 }).toBeGreaterThan(worst.kbps);
}, 90_000);

test('an enrolment code works once, and not after ten minutes or a new password', async ({ site, scope }) => {
  const { api } = await site.client('ada');
  const phone = new ApiClient(site.address, site.installation.fingerprint);
  const issue = () => api.call('createEnrolment', { id: 'alice' });
  const enrol = ({ code }: { code: string }) => phone.call('enrol', { code, deviceName: 'Phone' });
  const once = await issue();
  const { token } = await enrol(once);
  const { account } = await new ApiClient(site.address, site.installation.fingerprint, token).call('getDirectory', {});
  expect(account.id).toBe('alice');
  await expect(enrol(once)).rejects.toThrow(/used|expired/);
  const voided = await issue();
  await api.call('setPassword', { id: 'alice' });
  await expect(enrol(voided)).rejects.toThrow(/used|expired/);
  const late = await issue();
  scope.defer(vi.useRealTimers);
  vi.useFakeTimers({ toFake: ['Date'], now: late.expiresAt });
  await expect(enrol(late)).rejects.toThrow(/used|expired/);
});
