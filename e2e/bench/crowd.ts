import { setPriority } from 'node:os';
import { setTimeout as elapse } from 'node:timers/promises';
import { callOn, connect } from '../../server-stub/adapters/processes/calls.ts';
import { McVideoClient } from '../../shared/client/core/client.ts';
import { deviceNamed } from '../../shared/client/unit/unit.ts';

// Many real clients in one process. They stand for other machines, so they give way to the server and to what is timed.

setPriority(10);
const clients = new Map<string, McVideoClient>();
let polling = false;

const crowd = {
  async signIn(users: string[], account: { server: never; fingerprint: string; password: string }) {
    const capabilities = { transmit: true, receive: false, kbps: 1000 };
    const signIn = async (user: string) => {
      const client = await McVideoClient.signIn({
        ...account,
        user,
        device: deviceNamed(user, 'Handset'),
        capabilities,
      });
      clients.set(user, client);
      await client.affiliate(client.directory.groups.map(({ id }) => id));
      await client.reportLocation({ latitude: 52.2, longitude: 0.12 });
    };
    for (let from = 0; from < users.length; from += 20) await Promise.all(users.slice(from, from + 20).map(signIn));
  },
  async keepMapsOpen(users: string[]) {
    polling = true;
    const poll = async (user: string) => {
      while (polling) await Promise.all([clients.get(user)!.api.call('listUnits', {}), elapse(1000)]);
    };
    await Promise.all(users.map(poll));
  },
  closeMaps: () => void (polling = false),
  away: () => [...clients.values()].filter(({ linkState }) => linkState.state !== 'up').length,
};
export type Crowd = typeof crowd;

connect({ post: (message) => process.send!(message), on: (hear) => process.on('message', hear) }, (name, given) =>
  callOn(crowd, name, given),
);
