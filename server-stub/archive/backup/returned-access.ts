import { z } from 'zod';
import { Role } from '../../../shared/contract/identity.ts';
import { defaultProfile } from '../../../shared/rules/profiles.ts';
import type { DatabaseCopy } from '../../adapters/database/database-copy.ts';
import type { Store } from '../../adapters/database/store.ts';

const Membership = z.object({ group_id: z.string(), user_id: z.string() });
const UserRow = z.object({ id: z.string(), profile: z.string() });
const RightRow = z.object({ id: z.string(), name: z.string().nullable() });

/** By user. */
function rightsIn(replaced: DatabaseCopy): Map<string, (string | null)[]> {
  const sql = "SELECT profiles.id, value AS name FROM profiles LEFT JOIN json_each(profile, '$.rights')";
  const stored = Map.groupBy(replaced.all(RightRow, sql), ({ id }) => id);
  const rightsOf = (profile: string): (string | null)[] => {
    const { data: role } = Role.safeParse(profile);
    return stored.get(profile)?.map(({ name }) => name) ?? (role ? defaultProfile(role).rights : []);
  };
  const users = replaced.all(UserRow, 'SELECT id, coalesce(profile, role) AS profile FROM users');
  return new Map(users.map(({ id, profile }) => [id, rightsOf(profile)]));
}

/** What the restored database allows and the replaced one did not. `sameUsers` are the accounts that are in both. */
export function returnedAccess(
  { users, groups, policies }: Store,
  replaced: DatabaseCopy,
  sameUsers: Set<string>,
): string[] {
  const laterRows = replaced.all(Membership, 'SELECT * FROM memberships');
  const laterMemberships = new Set(laterRows.map((row) => `${row.user_id} in ${row.group_id}`));
  const laterRights = rightsIn(replaced);
  const everyone = users.records().map(({ id }) => id);
  const returned = everyone.filter((user) => !sameUsers.has(user)).map((user) => `user ${user}`);
  for (const user of everyone.filter((each) => sameUsers.has(each))) {
    const memberships = groups.idsOf(user).map((group) => `${user} in ${group}`);
    returned.push(...memberships.filter((membership) => !laterMemberships.has(membership)));
    const rights = policies.profileOf(user)?.rights ?? [];
    const regained = rights.filter((right) => !laterRights.get(user)?.includes(right));
    if (regained.length > 0) returned.push(`rights of ${user} (${regained.join(' ')})`);
  }
  return returned;
}
