import { expect, type Desk } from '../support/desk.ts';
import { expectCamera, test } from '../support/phone.ts';
import { colourIn, pictureIn } from '../support/pictures.ts';

const routed = (desk: Desk) => desk.region('Routed by me');

test('R-5.2.5.2-001 R-5.2.5.2-002 R-5.2.5.2-003 R-5.2.5.2-004 a camera is pulled to me, then to a phone alone, and stopped', async ({
  site,
  dana,
  phoneOf,
}) => {
  await site.unit('cam', { scene: 'street' });
  const fred = await phoneOf('fred');
  await dana.actionsFor('Gate camera');
  await dana.button('Pull to me').click();
  await dana.expectLive('Gate camera', 'street');
  await dana.button('Stop Gate camera').click();
  await expect(routed(dana)).toContainText('Nothing routed');

  await dana.actionsFor('Gate camera');
  await dana.choose('To', 'Fred');
  await dana.page.getByLabel('Show it to me too').uncheck();
  await dana.button('Pull and send').click();
  await fred.button('Accept video push from Dana').click();
  await fred.expectLive('Gate camera', 'street');
  await expect(dana.mosaic.getByText('Live', { exact: true })).toHaveCount(0);
  await dana.button('Stop Gate camera → Fred').click();
  await expect(routed(dana)).toContainText('Nothing routed');
  await expect(fred.mosaic.getByText('Live', { exact: true })).toHaveCount(0);
});

test('R-5.1.9.1.2-001 one phone is pulled to me and to another, after its user has once declined', async ({
  dana,
  phoneOf,
}) => {
  const [alice, fred] = [await phoneOf('alice'), await phoneOf('fred')];
  async function pull() {
    await dana.actionsFor('Alice');
    await dana.choose('To', 'Fred');
    await dana.button('Pull and send').click();
  }
  await pull();
  await alice.button('Decline call from Dana').click();
  await expect(dana.page.getByText('Alice declined.')).toBeVisible();
  await expect(routed(dana)).toContainText('Nothing routed');
  await pull();
  await alice.button('Accept video pull from Dana').click();
  await fred.button('Accept video push from Dana').click();
  await expectCamera(dana, 'Alice');
  await expectCamera(fred, 'Alice');
  await alice.button('Hang up').click();
  await expect(routed(dana)).toContainText('Nothing routed');
});

test('R-5.1.10.2-007 a phone that is viewed discreetly shows nothing of it', async ({ site, dana, phoneOf }) => {
  site.setProfile('dispatcher', { rights: [...site.store.policies.profile('dispatcher')!.rights, 'view-discreetly'] });
  const alice = await phoneOf('alice');
  const before = await alice.page.locator('body').innerHTML();
  await dana.actionsFor('Alice');
  await dana.button('View discreetly').click();
  await expectCamera(dana, 'Alice');
  expect(await alice.page.locator('body').innerHTML()).toBe(before);
});

test('R-5.1.9.2.2-008 R-5.1.9.2.2-009 R-5.2.5.2-005 R-5.2.5.2-006 a tile dragged onto a user is pushed, and onto a group distributed', async ({
  site,
  dana,
  page,
  phoneOf,
}) => {
  await site.transmitting('cam', { scene: 'street' });
  const fred = await phoneOf('fred');
  await fred.button('Push settings').click();
  await fred.page.getByLabel('Show pushed video without asking me').check();
  await fred.button('Save').click();
  await dana.accept('Gate camera');
  await dana.tile('Gate camera').dragTo(page.getByRole('button', { name: /^Fred/ }));
  await fred.expectLive('Gate camera', 'street');
  await fred.button('Suspend Gate camera').click();
  await expect(routed(dana)).toContainText('0 watching');
  await fred.button('Resume').click();
  await fred.expectLive('Gate camera', 'street');
  await fred.button('Close Gate camera').click();
  await expect(routed(dana)).toContainText('Nothing routed');

  await dana.tile('Gate camera').dragTo(dana.button('Fire'));
  await fred.accept('Gate camera');
  await fred.expectLive('Gate camera', 'street');
  await dana.button('Stop Gate camera → Fire').click();
  await expect(fred.tile('Gate camera')).toContainText('Ended by Dana.');
});

test('R-5.1.10.2-001 forwarded details open the stream, and an offline target is named', async ({
  site,
  dana,
  page,
  phoneOf,
}) => {
  await site.transmitting('cam', { scene: 'street' });
  const bob = await phoneOf('bob');
  await dana.accept('Gate camera');
  await dana.tile('Gate camera').click();
  await dana.button('Send to someone').click();
  await dana.choose('To', 'Fred (offline)');
  await dana.button('Push').click();
  await expect(page.getByRole('dialog')).toContainText('Fred is offline.');
  await dana.choose('To', 'Bob');
  await dana.button('Only forward its details').click();
  await bob.button('Accept the suggestion').click();
  await bob.expectLive('Gate camera', 'street');
});

test('R-5.1.4.2-001 R-5.2.5.2-007 R-5.2.5.2-008 R-5.2.5.2-009 a mosaic is checked, sent with a source in each quadrant, and outlives one', async ({
  site,
  dana,
  page,
  phoneOf,
}) => {
  const sources = [
    ['alice', 'Alice', 'bodycam'],
    ['bob', 'Bob', 'dashcam'],
    ['cam', 'Gate camera', 'street'],
    ['air', 'Air 1', 'drone'],
  ] as const;
  await site.addUser('air', 'Air 1', 'camera', ['police']);
  const units = [];
  for (const [user, name, scene] of sources) {
    units.push(await site.transmitting(user, { scene }, { width: 640, height: 360, fps: 10 }));
    await dana.accept(name);
    await dana.expectLive(name, scene);
  }
  const fred = await phoneOf('fred');
  const pager = await site.client('tess', { transmit: false });
  pager.describe({ display: { width: 320, height: 240 } });
  await dana.button('Send a mosaic').click();
  await dana.choose('To', 'Group: Police');
  await expect(page.getByRole('dialog')).toContainText('Tess’s display is 320×240.');
  await expect(dana.button('Send')).toBeDisabled();
  await dana.choose('Size', '960×540');
  await dana.choose('To', 'Group: Fire');
  await dana.button('Send').click();
  await fred.accept('Mosaic');
  const tile = fred.tile('Mosaic');
  const quadrants = () => Promise.all([0, 1, 2, 3].map(async (quadrant) => (await pictureIn(tile, quadrant))?.scene));
  await expect.poll(quadrants).toEqual(sources.map(([, , scene]) => scene));
  await expect(tile).toContainText('H.264 960×540');

  units[1].stop();
  await expect.poll(quadrants).toEqual(['bodycam', undefined, 'street', 'drone']);
  // The label's amber ground, beside black.
  expect([await colourIn(tile, 0.75, 0.225), await colourIn(tile, 0.75, 0.1)]).toEqual(['yellow', 'black']);
  const { frame } = (await pictureIn(tile, 0))!;
  await expect.poll(async () => (await pictureIn(tile, 0))?.frame).not.toBe(frame);
});
