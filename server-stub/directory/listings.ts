import type {
  DevicePage,
  DeviceRecord,
  Overview,
  PageRequest,
  Summary,
  UserPage,
} from '../../shared/contract/administration.ts';
import { roleNames } from '../../shared/contract/identity.ts';
import { isLive } from '../../shared/contract/partition.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { pageSize } from '../../shared/contract/route.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { namedCallers } from './administration.ts';

/** SQLite folds the case of ASCII letters only, so the search is done here. */
function pageOf<Row>(
  rows: Row[],
  { search, skip }: PageRequest,
  textOf: (row: Row) => string,
): [page: Row[], total: number] {
  const sought = search.trim().toLowerCase();
  const found = rows.filter((row) => textOf(row).toLowerCase().includes(sought));
  return [found.slice(skip, skip + pageSize), found.length];
}

/** What an administrator reads. `online` has each connected device, as `user/device`. */
export class Listings {
  constructor(
    private readonly store: Store,
    private readonly gate: Gate,
  ) {}

  overview(actor: Actor, online: string[]): Overview {
    this.expectAdministrator(actor);
    const { users, groups, policies } = this.store;
    return {
      users: users.records().map((user) => ({ ...user, groups: groups.idsOf(user.id) })),
      devices: this.allDevices(online),
      groups: groups.list(),
      profiles: policies.profiles(),
      policy: policies.service,
    };
  }

  summary(actor: Actor): Summary {
    this.expectAdministrator(actor);
    const { users, policies } = this.store;
    const groups = this.store.groups.list();
    const profiles = policies.profiles();
    const policy = policies.service;
    const named = [...policy.hierarchy.flatMap((level) => level.users), ...namedCallers(policy.offNetwork)];
    return {
      groups,
      profiles,
      policy,
      memberCounts: Object.fromEntries(groups.map(({ id }) => [id, this.store.groups.memberIds(id).length])),
      userCounts: Object.fromEntries(profiles.map(({ id }) => [id, policies.usersWith(id)])),
      userNames: Object.fromEntries(named.map((id) => [id, users.find(id)?.name ?? id])),
    };
  }

  users(actor: Actor, request: PageRequest): UserPage {
    this.expectAdministrator(actor);
    const { users, groups } = this.store;
    const [page, total] = pageOf(users.records(), request, ({ id, name, role }) => `${id} ${name} ${roleNames[role]}`);
    return { users: page.map((user) => ({ ...user, groups: groups.idsOf(user.id) })), total };
  }

  devices(actor: Actor, request: PageRequest, online: string[]): DevicePage {
    this.expectAdministrator(actor);
    const names = new Map(this.store.users.records().map(({ id, name }) => [id, name]));
    const all = this.allDevices(online).map((device) => ({
      ...device,
      userName: names.get(device.user) ?? device.user,
    }));
    const [devices, total] = pageOf(all, request, ({ user, userName, name }) => `${user} ${userName} ${name}`);
    return { devices, total };
  }

  members(actor: Actor, group: string): string[] {
    this.expectAdministrator(actor);
    if (!isLive(group) || !this.store.groups.find(group))
      throw new Refusal('not-found', `There is no group "${group}".`);
    return this.store.groups.memberIds(group);
  }

  private allDevices(online: string[]): DeviceRecord[] {
    const connected = new Set(online);
    return this.store.devices
      .list()
      .filter(({ user }) => isLive(user))
      .map(({ user, id, name, lastSeen, tokenHash }) => {
        const whenAway = tokenHash ? 'offline' : 'signed-out';
        return { user, id, name, lastSeen, state: connected.has(`${user}/${id}`) ? 'online' : whenAway };
      });
  }

  private expectAdministrator(actor: Actor): void {
    this.gate.require(actor, { action: 'read-administration', right: 'administer' });
  }
}
