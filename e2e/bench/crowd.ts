import { setPriority } from 'node:os';
import { setTimeout as elapse } from 'node:timers/promises';
import { callOn, connect } from '../../server-stub/adapters/processes/calls.ts';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { McVideoClient } from '../../shared/client/core/client.ts';
import { deviceNamed, Unit, unitCapabilities } from '../../shared/client/unit/unit.ts';
import { exported } from '../support/evidence.ts';
import { Scope } from '../support/scope.ts';

// Many real clients in one process. They stand for other machines, so they are kept apart from what is timed.

setPriority(Number(process.argv[2]));
const clients = new Map<string, McVideoClient>();
const footage = openFootage({ scene: 'street' }, { width: 640, height: 360, fps: 10 }, () => {});
const closing = new AbortController();
let drops = 0;

const crowd = {
  /** As units, or else as consoles, which follow every member. */
  async signIn(users: string[], account: { server: never; fingerprint: string; password: string }, asUnits = true) {
    const capabilities = { ...unitCapabilities(await footage), briefDirectory: asUnits };
    const signIn = async (user: string) => {
      const device = deviceNamed(user, 'Handset');
      const client = await McVideoClient.signIn({ ...account, user, device, capabilities });
      clients.set(user, client);
      await client.affiliate(client.directory.groups.map(({ id }) => id));
      await client.reportLocation({ latitude: 52.2, longitude: 0.12 });
    };
    for (let from = 0; from < users.length; from += 20) await Promise.all(users.slice(from, from + 20).map(signIn));
  },
  async transmit() {
    for (const client of clients.values()) {
      const unit = new Unit(client, client.affiliations[0], await footage);
      await new Promise<void>((resolve) => unit.once('granted', resolve).start());
      unit.on('granted', () => drops++).on('stopped', () => drops++);
    }
  },
  /** Each of them reports a new place every `everyMs`. */
  async move(users: string[], everyMs: number) {
    const began = performance.now();
    for (let turn = 0; !closing.signal.aborted; turn++) {
      const place = { latitude: 52.2 + turn / 1e6, longitude: 0.12 };
      void clients.get(users[turn % users.length])!.reportLocation(place);
      await elapse(Math.max(0, began + (turn * everyMs) / users.length - performance.now()));
    }
  },
  /** Returns how many places the maps were sent. */
  async keepMapsOpen(users: string[]) {
    let places = 0;
    const follow = async (user: string) => {
      for await (const { units } of clients.get(user)!.api.unitChanges(closing.signal)) places += units.length;
    };
    await Promise.allSettled(users.map(follow));
    if (!closing.signal.aborted) throw new Error('The maps’ feeds ended.');
    return places;
  },
  async export(user: string, recordings: string[]) {
    const scope = new Scope();
    for (let from = 0; from < recordings.length; from += 10)
      await exported(scope, clients.get(user)!, { recordings: recordings.slice(from, from + 10) });
    await scope.close();
  },
  rest: () => closing.abort(),
  drops: () => drops,
  away: () => [...clients.values()].filter(({ linkState }) => linkState.state !== 'up').length,
};
export type Crowd = typeof crowd;

connect({ post: (message) => process.send!(message), on: (hear) => process.on('message', hear) }, (name, given) =>
  callOn(crowd, name, given),
);
