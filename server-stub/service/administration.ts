import { z } from 'zod';
import { User } from '../../shared/contract/directory.ts';
import { DisplayName, Id, Password } from '../../shared/contract/identity.ts';
import { Refusal, validate } from '../../shared/contract/refusal.ts';
import type { Installation } from '../store/installation.ts';
import type { Store } from '../store/store.ts';
import { makeCredentials } from './credentials.ts';
import { operator, type Gate } from './gate.ts';

const NewUser = User.extend({ password: Password, groups: z.array(Id).default([]) });
const NewGroup = z.object({ id: Id, name: DisplayName });

/** Changes to users, groups and membership. */
export class Administration {
  constructor(
    private readonly installation: Installation,
    private readonly store: Store,
    private readonly gate: Gate,
  ) {}

  async addUser(input: z.input<typeof NewUser>): Promise<void> {
    const { password, groups, ...user } = validate(NewUser, input, 'The user');
    const credentials = await makeCredentials(this.installation, user.id, password);
    this.gate.perform(operator, { action: 'add-user', target: user.id }, () => {
      if (this.store.users.find(user.id)) throw new Refusal('conflict', `There is already a user "${user.id}".`);
      this.store.users.add(user, credentials);
      for (const group of groups) this.store.groups.addMember(this.existing('group', group), user.id);
    });
  }

  async setPassword(id: string, password: string): Promise<void> {
    const user = this.existing('user', id);
    const credentials = await makeCredentials(this.installation, user, validate(Password, password, 'The password'));
    this.gate.perform(operator, { action: 'set-password', target: user }, () => {
      this.store.users.setCredentials(user, credentials);
      this.store.devices.signOutAll(user);
    });
  }

  removeUser(id: string): void {
    this.gate.perform(operator, { action: 'remove-user', target: id }, () =>
      this.store.users.remove(this.existing('user', id)),
    );
  }

  addGroup(input: z.input<typeof NewGroup>): void {
    const group = validate(NewGroup, input, 'The group');
    this.gate.perform(operator, { action: 'add-group', target: group.id }, () => {
      if (this.store.groups.find(group.id)) throw new Refusal('conflict', `There is already a group "${group.id}".`);
      this.store.groups.add(group);
    });
  }

  removeGroup(id: string): void {
    this.gate.perform(operator, { action: 'remove-group', target: id }, () =>
      this.store.groups.remove(this.existing('group', id)),
    );
  }

  setMembership(group: string, user: string, member: boolean): void {
    this.gate.perform(operator, { action: member ? 'add-member' : 'remove-member', target: `${group}/${user}` }, () =>
      this.store.groups[member ? 'addMember' : 'removeMember'](
        this.existing('group', group),
        this.existing('user', user),
      ),
    );
  }

  private existing(kind: 'user' | 'group', id: string): string {
    const found = this.store[`${kind}s`].find(id.trim().toLowerCase());
    if (!found) throw new Refusal('not-found', `There is no ${kind} "${id}".`);
    return found.id;
  }
}
