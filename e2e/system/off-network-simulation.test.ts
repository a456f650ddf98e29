import { randomBytes } from 'node:crypto';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readHeader } from '../../shared/client/off-network/envelope.ts';
import { PeerChannel, presenceIn } from '../../shared/client/off-network/peer-channel.ts';
import { PeerTransmissionControl } from '../../shared/client/off-network/peer-transmission-control.ts';
import { DeviceKeys, OffNetworkProfile } from '../../shared/client/off-network/profile.ts';
import { Presence } from '../../shared/contract/off-network.ts';
import { GroupRules, ServicePolicy } from '../../shared/contract/policy.ts';
import { Signer } from '../../shared/evidence/recorder/signer.ts';
import { topPriority } from '../../shared/protocol/control/causes.ts';
import type { ControlMessage } from '../../shared/protocol/control/packet.ts';
import { seeded } from '../../shared/rules/random.ts';
import { ManualClock } from '../../shared/time/clock.ts';

const authority = new Signer(Buffer.alloc(32, 1));
const groupKey = Buffer.alloc(32, 2);
const device = 'urn:uuid:00000000-0000-4000-8000-000000000000';
/** User n has rank n + 1. */
const hierarchy = ServicePolicy.parse({
  hierarchy: [5, 4, 3, 2, 1, 0].map((number) => ({
    name: `Level ${number}`,
    users: [`user${number}`],
    overrides: number > 1,
  })),
}).hierarchy;

function profileFor(user: string, more = {}, signer = authority) {
  const keys = new DeviceKeys(randomBytes(32));
  const badge = signer.signJson({
    type: 'off-network badge',
    version: 1,
    user,
    device,
    name: user,
    role: 'field-user',
    deviceName: 'Radio',
    ...keys.publicKeys,
    groups: ['g'],
    rights: ['transmit', 'receive', 'override'],
    mode: null,
    callees: null,
    maxCallSeconds: null,
    issuedAt: 0,
    expiresAt: 8e15,
    ...more,
  });
  const limits = { maxReceived: null, requestSeconds: null, dataLimitMegabytes: null };
  const profile = signer.signJson({
    type: 'off-network profile',
    version: 1,
    domain: 'd',
    badge,
    hierarchy,
    limits,
    receivesAutomatically: [],
    multicast: { address: '239.0.0.1', port: 1 },
    groups: [],
  });
  return new OffNetworkProfile({ authority: signer.key, profile }, keys, { user, device });
}

/** Real circles and floors, on a radio that loses, delays, reorders and repeats. */
class Field {
  readonly clock = new ManualClock();
  readonly devices: ReturnType<Field['make']>[] = [];
  readonly overheard: Buffer[] = [];
  loss = 0;
  jitterMs = 5;
  private readonly random: () => number;

  constructor(
    private readonly rules: object,
    seed = 1,
    private readonly limits = {},
  ) {
    this.random = seeded(seed);
  }

  add(number: number, ownProfile = profileFor(`user${number}`)) {
    const added = this.make(number, ownProfile);
    this.devices.push(added);
    return added;
  }

  get holders() {
    return this.devices
      .filter(({ control, side }) => side >= 0 && control.own?.grant && !control.own.ending)
      .map(({ number }) => number)
      .sort();
  }

  private make(number: number, ownProfile: OffNetworkProfile) {
    const { clock } = this;
    const told: ControlMessage[] = [];
    const presence = Presence.parse({ affiliated: true, receives: true, kbps: 500 });
    const send = (_: string, datagram: Buffer) => {
      this.overheard.push(datagram);
      for (const other of this.devices)
        for (
          let copies = this.random() < 0.1 ? 2 : 1;
          copies > 0 && other !== self && other.side === self.side && self.side >= 0;
          copies--
        )
          if (this.random() >= this.loss)
            clock.after(this.random() * this.jitterMs, () => other.channel.hearStatement(readHeader(datagram)!.rest));
    };
    const channel: PeerChannel = new PeerChannel(
      { offNetworkProfile: ownProfile, clock, transport: { send } as never },
      groupKey,
      (badge) => ownProfile.objectionTo(badge, 'g'),
      () => ({ presence, says: control.says }),
    );
    let said = '';
    const changed = () => said !== (said = JSON.stringify(control.says)) && channel.speakSoon();
    const terms = {
      ...ownProfile.profile,
      limits: { ...ownProfile.profile.limits, ...this.limits },
      call: 'g',
      rules: GroupRules.parse(this.rules),
    };
    const uri = `sip:user${number}@d;gr=${device}`;
    const control: PeerTransmissionControl = new PeerTransmissionControl(
      clock,
      terms,
      () => ({ uri, badge: ownProfile.badge, since: 0, presence }),
      {
        tell: (message) => told.push(message),
        note() {},
        wantsKeyFrame() {},
        changed,
      },
    );
    channel.on('changed', () => control.step(channel.peers));
    const self = {
      number,
      uri,
      side: 0,
      channel,
      control,
      told,
      presence,
      ask: (more = {}) => control.serve({ type: 'TransmissionRequest', ...more }),
      stop: () => control.serve({ type: 'TransmissionEndRequest' }),
      texts: () => told.flatMap(({ cause }) => cause?.text ?? []),
    };
    return self;
  }
}

function settled(rules: object, numbers: number[], limits = {}) {
  const field = new Field(rules, 1, limits);
  const devices = numbers.map((number) => field.add(number));
  field.clock.advance(5000);
  return [field, ...devices] as const;
}

const step = fc.record({
  who: fc.nat(4),
  does: fc.constantFrom('ask', 'ask', 'ask', 'stop', 'move', 'vanish'),
  side: fc.nat(2),
  waitMs: fc.nat(1500),
});

test('R-5.3.2.2-001 R-5.3.2.2-002 after loss, reordering and splits, all agree on no more transmitters than the limit, and none waits in vain', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 3 }),
      fc.array(step, { minLength: 6, maxLength: 16 }),
      fc.nat(),
      (limit, steps, seed) => {
        const field = new Field({ maxTransmitters: limit }, seed);
        const devices = [0, 1, 2, 3, 4].map((number) => field.add(number));
        [field.loss, field.jitterMs] = [0.3, 400];
        for (const { who, does, side, waitMs } of steps) {
          if (does === 'ask' || does === 'stop') devices[who][does]();
          else if (devices[who].side >= 0) devices[who].side = does === 'move' ? side : -1;
          field.clock.advance(waitMs);
        }
        const present = devices.filter(({ side }) => side >= 0);
        for (const each of present) each.side = 0;
        field.loss = 0.1;
        field.clock.advance(6000);
        const asking = present.filter(({ control }) => control.own && !control.own.ending);
        expect(field.holders).toHaveLength(Math.min(limit, asking.length));
        for (const { control, number } of present) {
          const invited = [...control.invitations.all.values()].map(({ request }) =>
            Number(request.peer.badge.user.at(-1)),
          );
          expect(invited.sort()).toEqual(field.holders.filter((holder) => holder !== number));
        }
      },
    ),
    { numRuns: 40 },
  ));

test('when a split heals, the highest of those who were transmitting go on', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 2 }),
      fc.array(fc.record({ side: fc.nat(2), asks: fc.boolean() }), { minLength: 5, maxLength: 5 }),
      fc.nat(),
      (limit, parts, seed) => {
        const field = new Field({ maxTransmitters: limit, queueing: false }, seed);
        [field.loss, field.jitterMs] = [0.15, 200];
        const devices = parts.map(({ side }, number) => Object.assign(field.add(number), { side }));
        for (const each of devices) if (parts[each.number].asks) each.ask();
        field.clock.advance(4000);
        const before = field.holders;
        for (const each of devices) each.side = 0;
        field.clock.advance(4000);
        expect(field.holders).toEqual(before.slice(-limit));
      },
    ),
    { numRuns: 30 },
  ));

test('R-5.3.2.3-001 R-5.3.2.3-002 R-5.3.2.3-003 R-5.3.2.3-004 R-5.3.2.3-005 of simultaneous requests the highest wins, and the rest queue or cancel', () => {
  const [field, low, middle, high] = settled({ maxTransmitters: 1 }, [0, 1, 2, 5]);
  for (const each of [low, middle, high]) {
    each.ask();
    field.clock.advance(5);
  }
  field.clock.advance(500);
  expect([high, middle, low].map(({ told }) => told[0])).toMatchObject([
    { type: 'TransmissionGranted' },
    { queue: { position: 1 } },
    expect.anything(),
  ]);
  expect(low.told).toContainEqual({ type: 'QueuePositionInfo', queue: { position: 2, priority: 0 } });
  for (const each of [middle, high]) each.stop();
  field.clock.advance(500);
  expect(field.holders).toEqual([0]);
});

test('R-5.3.2.5-001 R-5.3.2.5-002 a transmission and its queue outlast the arbiter, and viewers hear of its end alone', () => {
  const [field, sender, waiter, viewer, arbiter] = settled({ maxTransmitters: 1 }, [0, 1, 2, 5]);
  for (const each of [sender, waiter]) {
    each.ask();
    field.clock.advance(500);
  }
  arbiter.side = -1;
  field.clock.advance(5000);
  expect([field.holders, viewer.told.map(({ type }) => type)]).toEqual([[0], ['MediaTransmissionNotification']]);
  sender.stop();
  field.clock.advance(500);
  expect([field.holders, viewer.told[1]]).toEqual([[1], { type: 'TransmissionEndNotify', transmitter: sender.uri }]);
});

test('R-5.3.2.4-002 R-5.3.2.4-003 R-5.3.2.4-004 R-5.3.2.4-005 R-5.3.2.4-006 R-5.3.2.4-007 an override needs the level for it, and tells whom it cuts off', () => {
  const [field, lowest, low, high, viewer] = settled({ maxTransmitters: 1, followOverride: true }, [0, 1, 3, 5]);
  lowest.ask();
  field.clock.advance(500);
  viewer.control.serve({ type: 'ReceiveMediaRequest', transmitter: lowest.uri });
  // Neither the priority in a request nor an alert that the credential does not allow counts for anything.
  low.presence.alert = { id: 1, kind: 'emergency' };
  for (const each of [low, high]) {
    each.ask({ priority: topPriority, overridden: lowest.uri, indicator: 0x1000 });
    field.clock.advance(500);
  }
  expect([field.holders, low.texts().slice(0, 1), lowest.texts().at(-1)]).toEqual([
    [3],
    ['The level "Level 1" may not override.'],
    'Overridden by user3 (Level 3).',
  ]);
  expect(viewer.told.at(-1)).toMatchObject({ transmitter: high.uri, receptionMode: 0 });
  expect(viewer.texts()).toContain('Level 3');
});

test('R-5.3.2.6-001 R-5.3.2.6-003 R-5.3.2.6-004 R-5.3.2.6-005 R-5.3.2.6-006 limits of time and data warn and then end it, across a change of arbiter', () => {
  const [field, timed, heavy, arbiter] = settled(
    { timeLimitSeconds: 20, warningSeconds: 5, unwatchedSeconds: 99 },
    [0, 1, 5],
    { dataLimitMegabytes: 1 },
  );
  for (const each of [timed, heavy]) each.ask();
  for (let second = 1; second <= 21; second++) {
    field.clock.advance(1000);
    heavy.control.own!.spend(100_000);
    if (second === 8) arbiter.side = -1;
  }
  expect(timed.texts()).toEqual(
    expect.arrayContaining(['The time limit is reached in 5 s.', 'The time limit was reached.']),
  );
  expect(heavy.texts().slice(0, 2)).toEqual(['The data limit is reached in about 5 s.', 'The data limit was reached.']);
  expect(field.holders).toEqual([]);
});

test('R-5.3.2.3-006 R-5.3.2.2-003 a request lapses, and a viewer takes no more streams than allowed', () => {
  const [field, first, second, third, viewer] = settled({ maxTransmitters: 2 }, [0, 1, 2, 5], {
    requestSeconds: 3,
    maxReceived: 1,
  });
  for (const each of [first, second, third]) {
    each.ask();
    field.clock.advance(500);
  }
  for (const { uri } of [first, second]) viewer.control.serve({ type: 'ReceiveMediaRequest', transmitter: uri });
  field.clock.advance(3000);
  expect([third.texts(), viewer.texts()]).toEqual([
    ['No permission came within 3 s.'],
    [expect.stringContaining('limit of streams in one group is 1')],
  ]);
});

test('a replay, a forged badge, an expired one and an outsider’s are all refused, though they have the group’s key', () => {
  const [field, sender, viewer] = settled({}, [0, 5]);
  sender.ask();
  field.clock.advance(1000);
  const recorded = [...field.overheard];
  expect(recorded.some((datagram) => datagram.includes('user0'))).toBe(false);
  sender.side = -1;
  const late = field.add(4);
  field.clock.advance(10_000);
  for (const datagram of recorded)
    for (const { channel } of [viewer, late]) channel.hearStatement(readHeader(datagram)!.rest);

  const refusals = new Set<string>();
  viewer.channel.on('refused', (reason) => refusals.add(reason));
  field.add(1, profileFor('user1', {}, new Signer(Buffer.alloc(32, 9))));
  field.add(2, profileFor('user2', { expiresAt: 1 }));
  field.add(3, profileFor('user3', { groups: ['other'] }));
  const thief = profileFor('user0');
  field.add(0, Object.assign(thief, { keys: new DeviceKeys(randomBytes(32)) }));
  field.clock.advance(1000);
  expect([viewer, late].map(({ channel }) => channel.peers.map(({ badge }) => badge.user))).toEqual([
    ['user4'],
    ['user5'],
  ]);
  expect([...refusals].sort()).toEqual([
    'user2 is refused: their off-network profile has expired.',
    'user3 is refused: they are not a member of the group.',
  ]);
});

test('copying a transmitter’s SSRC takes nothing from it', () => {
  const [field, copier, sender, viewer] = settled({ maxTransmitters: 1 }, [0, 1, 5]);
  sender.ask();
  field.clock.advance(500);
  copier.ask();
  Object.assign(copier.control.own!.ssrc, sender.control.own!.ssrc);
  field.clock.advance(500);
  expect(viewer.told).toMatchObject([{ type: 'MediaTransmissionNotification', transmitter: sender.uri }]);
});

test('a device that cannot hear the arbiter is still given an answer', () => {
  const field = new Field({});
  const [far, , top] = [0, 1, 5].map((number) => field.add(number));
  const hear = far.channel.hearStatement.bind(far.channel);
  far.channel.hearStatement = (sealed) => presenceIn(groupKey, sealed)?.designation || hear(sealed);
  top.presence.designation = 1;
  far.ask();
  field.clock.advance(8000);
  expect(field.holders).toEqual([0]);
});
