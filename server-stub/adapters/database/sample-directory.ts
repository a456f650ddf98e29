import { GroupRules } from '../../../shared/contract/policy.ts';
import { Database } from './database.ts';
import { directoryIn, type DirectoryStore } from './store.ts';

/** For the tests beside each room: a database in memory, with a dispatcher, a field user and a camera in one group. */
export function sampleDirectory(): DirectoryStore & { db: Database } {
  const db = new Database(':memory:');
  const store = directoryIn(db);
  store.groups.save({ id: 'police', name: 'Police', rules: GroupRules.parse({}) });
  const roles = { dana: 'dispatcher', alice: 'field-user', cam: 'camera' } as const;
  for (const [id, role] of Object.entries(roles)) {
    store.users.add({ id, name: id, role, profile: null }, { passwordHash: 'first', sealedDigest: '' });
    store.groups.addMember('police', id);
  }
  return { ...store, db };
}
