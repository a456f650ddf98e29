import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { liveStorageOn } from '../adapters/database/live-storage.ts';
import type { LiveWrite } from '../adapters/database/live-writes.ts';
import { sampleDirectory } from '../adapters/database/sample-directory.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import { LiveDirectory } from './live-directory.ts';

async function start() {
  const stored = sampleDirectory();
  const storage = liveStorageOn(stored as never, () => {});
  const waiting: LiveWrite[] = [];
  const directory = new LiveDirectory(storage, { waiting, write: (write) => void waiting.push(write) });
  await directory.catchUp();
  let serial = 0;
  return {
    stored,
    directory,
    flush: () => storage.write({ writer: String(serial++), first: 0, writes: waiting.splice(0) }),
    signIn(user: string) {
      const device = { user, id: 'radio', name: '', tokenHash: String(serial++), lastSeen: 1, idleLimit: 1 };
      directory.write({
        type: 'sign-in',
        device,
        passwordHash: directory.store.users.credentials(user)?.passwordHash,
        revocations: directory.store.devices.revocationsOf(user, 'radio'),
      });
    },
    setPassword(user: string) {
      stored.users.setCredentials(user, { passwordHash: String(serial++), sealedDigest: '' });
      stored.devices.signOutAll(user);
    },
  };
}

const contentOf = ({ users, devices, groups }: DirectoryStore) => [
  users.records(),
  devices.list(),
  groups.list(),
  users.membersOf('police'),
];

test('after any mix of live and stored changes, memory and the database agree', () => {
  const kinds = ['sign in', 'password', 'revoke', 'leave', 'remove', 'flush', 'read'];
  const steps = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.constantFrom('dana', 'alice')), { maxLength: 20 });
  const agree = async (script: [string, string][]) => {
    const { stored, directory, flush, signIn, setPassword } = await start();
    for (const [kind, user] of script) {
      if (kind === 'sign in') signIn(user);
      if (kind === 'password') setPassword(user);
      if (kind === 'revoke') stored.devices.revoke(user, 'radio');
      if (kind === 'leave') stored.groups.removeMember('police', user);
      if (kind === 'remove') stored.users.remove(user);
      if (kind === 'flush') await flush();
      if (kind === 'read') await directory.catchUp();
    }
    await flush();
    await directory.catchUp();
    expect(contentOf(directory.store)).toEqual(contentOf(stored));
  };
  return fc.assert(fc.asyncProperty(steps, agree), { numRuns: 25 });
});

test('a sign-in that is not stored yet outlives a change to its user, but not a new password', async () => {
  const { stored, directory, flush, signIn, setPassword } = await start();
  signIn('alice');
  signIn('dana');
  stored.groups.removeMember('police', 'alice');
  setPassword('dana');
  await directory.catchUp();
  await flush();
  expect([directory.store, stored].map(({ devices }) => devices.list().map(({ user }) => user))).toEqual([
    ['alice'],
    ['alice'],
  ]);
});

test('a sign-in that is stored late does not undo a revocation, and a later one works', async () => {
  const { stored, directory, flush, signIn } = await start();
  const signedIn = async () => {
    await flush();
    await directory.catchUp();
    return [directory.store, stored].map(({ devices }) => Boolean(devices.find('alice', 'radio')?.tokenHash));
  };
  signIn('alice');
  await flush();
  signIn('alice');
  stored.devices.revoke('alice', 'radio');
  expect(await signedIn()).toEqual([false, false]);
  signIn('alice');
  expect(await signedIn()).toEqual([true, true]);
});
