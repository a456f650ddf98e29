import { EventEmitter } from 'node:events';
import type { McVideoClient } from '../../shared/client/client.ts';
import { serverUrl } from '../../shared/client/pinned-tls.ts';
import type { ConsoleState, Layout, SavedLayout, SourceView, StreamView } from '../../shared/contract/console-state.ts';
import { maxAffiliations } from '../../shared/contract/directory.ts';
import { sourceOf } from '../../shared/contract/identity.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { sourcesIn } from '../../shared/rules/arrangement.ts';
import type { Relay } from './relay.ts';
import type { Preferences, Settings } from './settings.ts';
import { Wall } from './wall.ts';

const maxSavedLayouts = 50;

/** One user's time at the console, from sign-in to sign-out. */
export class Shift extends EventEmitter<{ changed: [] }> {
  readonly wall: Wall;
  private preferences: Preferences;
  private memberships = '';

  constructor(
    readonly client: McVideoClient,
    relay: Relay,
    private readonly settings: Settings,
  ) {
    super();
    this.preferences = settings.preferencesOf(this.account);
    this.wall = new Wall(client, relay, this.preferences.layout).on('changed', () => this.emit('changed'));
    client.on('changed', () => {
      this.followMemberships().catch((error: unknown) => console.error(`Could not affiliate: ${messageOf(error)}`));
      this.emit('changed');
    });
  }

  /** Affiliates anew when the user's groups have changed, as they have at sign-in. */
  async followMemberships(): Promise<void> {
    const memberships = this.groupIds.join();
    if (memberships === this.memberships || this.client.linkState.state === 'down') return;
    this.memberships = memberships;
    await this.client.affiliate(this.groupsWithout(this.preferences.leftGroups).slice(0, maxAffiliations));
  }

  async setAffiliation(group: string, affiliated: boolean): Promise<void> {
    const others = this.client.affiliations.filter((id) => id !== group);
    const leaving = affiliated ? [] : sourcesIn(this.wall.arrangement).filter((key) => sourceOf(key).group === group);
    await this.client.affiliate(affiliated ? [...others, group] : others);
    for (const key of leaving) this.wall.closeTile(key);
    this.prefer({ leftGroups: this.groupsWithout(this.client.affiliations) });
  }

  setLayout(layout: Layout): void {
    this.wall.setLayout(layout);
    this.prefer({ layout });
  }

  saveLayout(name: string): void {
    const others = this.layoutsWithout(name);
    if (others.length >= maxSavedLayouts)
      throw new Refusal('conflict', `You have ${maxSavedLayouts} layouts. Delete one first.`);
    const savedLayouts = [...others, { name, ...this.wall.arrangement }].sort((a, b) => a.name.localeCompare(b.name));
    this.prefer({ savedLayouts });
  }

  applyLayout(name: string): void {
    const saved = this.preferences.savedLayouts.find((layout) => layout.name === name);
    if (!saved) throw new Refusal('not-found', `There is no saved layout "${name}".`);
    this.wall.apply(saved);
  }

  deleteLayout(name: string): void {
    this.prefer({ savedLayouts: this.layoutsWithout(name) });
  }

  get state(): Omit<ConsoleState, 'signIn'> {
    const { api, directory, domain, linkState, affiliations, offers } = this.client;
    const { account, groups } = directory;
    return {
      session: { account, server: serverUrl(api.server), domain, fingerprint: api.fingerprint, link: linkState },
      groups: groups.map((group) => ({ ...group, affiliated: affiliations.includes(group.id) })),
      streams: [...offers.values()].map(({ key, receivedAt }) => this.describeStream(key, receivedAt)),
      arrangement: this.wall.arrangement,
      tiles: [...this.wall.viewings].map(([key, viewing]) => ({ ...this.describe(key), ...viewing.state })),
      savedLayouts: this.preferences.savedLayouts,
    };
  }

  private get account(): string {
    return `${this.client.identity.user}@${this.client.domain}`;
  }

  private get groupIds(): string[] {
    return this.client.directory.groups.map(({ id }) => id);
  }

  private groupsWithout(excluded: string[]): string[] {
    return this.groupIds.filter((id) => !excluded.includes(id));
  }

  private layoutsWithout(name: string): SavedLayout[] {
    return this.preferences.savedLayouts.filter((layout) => layout.name !== name);
  }

  private describe(key: string): SourceView {
    const { group, user, device } = sourceOf(key);
    const status = this.client.directory.groups.find(({ id }) => id === group);
    const member = status?.members.find(({ id }) => id === user);
    const deviceName = member?.devices.find(({ id }) => id === device)?.name ?? '';
    return {
      key,
      user,
      group,
      name: member?.name ?? user,
      groupName: status?.name ?? group,
      deviceName,
      role: member?.role,
    };
  }

  /** The invitation can be here a moment before the directory has the stream. */
  private describeStream(key: string, receivedAt: number): StreamView {
    const { group, user, device } = sourceOf(key);
    const streams = this.client.directory.groups.find(({ id }) => id === group)?.streams;
    const { startedAt = receivedAt, viewers = 0 } =
      streams?.find((each) => each.user === user && each.device === device) ?? {};
    return { ...this.describe(key), invitation: this.wall.invitationTo(key), startedAt, viewers };
  }

  private prefer(change: Partial<Preferences>): void {
    this.preferences = this.settings.prefer(this.account, change);
    this.emit('changed');
  }
}
