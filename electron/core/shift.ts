import { EventEmitter } from 'node:events';
import type { types } from 'mediasoup';
import type { McVideoClient } from '../../shared/client/client.ts';
import { serverUrl } from '../../shared/client/pinned-tls.ts';
import type { AuditVerdict } from '../../shared/contract/audit.ts';
import type { ConsoleState, Layout, SavedLayout } from '../../shared/contract/console-state.ts';
import { maxAffiliations, type Party } from '../../shared/contract/directory.ts';
import { sourceOf } from '../../shared/contract/identity.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { sourcesIn } from '../../shared/rules/arrangement.ts';
import { OwnTransmission } from './own-transmission.ts';
import type { Relay } from './relay.ts';
import type { Preferences, Settings } from './settings.ts';
import { describeSource, describeStream } from './views.ts';
import { Wall } from './wall.ts';

const maxSavedLayouts = 50;

/** One user's time at the console, from sign-in to sign-out. */
export class Shift extends EventEmitter<{ changed: []; notice: [text: string] }> {
  readonly wall: Wall;
  transmission?: OwnTransmission;
  private preferences: Preferences;
  private memberships = '';

  constructor(
    readonly client: McVideoClient,
    private readonly relay: Relay,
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
    for (const key of leaving) this.wall.removeTile(key);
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

  /** `producers` are the page's camera and microphone. */
  async transmit(group: string, producers: types.Producer[], overridden?: Party): Promise<void> {
    const live = producers.filter(({ closed }) => !closed);
    if (!live.some(({ kind }) => kind === 'video')) throw new Refusal('conflict', 'The camera is not on.');
    if (this.transmission) throw new Refusal('conflict', 'Your camera is transmitting already. Stop that first.');
    const router = await this.relay.media.get();
    const own = (this.transmission = new OwnTransmission(group, await this.client.transmit(group, overridden)));
    own.on('changed', () => this.emit('changed'));
    own.once('ended', (reason) => {
      this.transmission = undefined;
      if (reason) this.emit('notice', `Your camera is not transmitting. ${reason}`);
    });
    this.emit('changed');
    try {
      await Promise.all(live.map((producer) => own.attach(router, producer)));
    } catch (error) {
      // A request that was turned down meanwhile has said why already.
      if (this.transmission !== own) return;
      own.end();
      throw error;
    }
  }

  /** Keeping the head outside the server catches a log that was cut off together with its checkpoints. */
  async verifyAudit(): Promise<AuditVerdict> {
    const { api } = this.client;
    const { audit } = this.preferences;
    const verdict = await api.call('verifyAudit', {
      known: audit?.fingerprint === api.fingerprint ? audit.checkpoint : undefined,
    });
    if (verdict.checkpoint) this.prefer({ audit: { fingerprint: api.fingerprint, checkpoint: verdict.checkpoint } });
    return verdict;
  }

  get state(): Omit<ConsoleState, 'signIn'> {
    const { api, directory, domain, linkState, affiliations, offers } = this.client;
    const { account, groups } = directory;
    const { savedLayouts, alerting } = this.preferences;
    return {
      session: { account, server: serverUrl(api.server), domain, fingerprint: api.fingerprint, link: linkState },
      groups: groups.map((group) => ({ ...group, affiliated: affiliations.includes(group.id) })),
      streams: [...offers.values()].map((offer) =>
        describeStream(directory, offer, this.wall.invitationTo(offer.key, alerting)),
      ),
      arrangement: this.wall.arrangement,
      tiles: [...this.wall.viewings].map(([key, viewing]) => ({ ...describeSource(directory, key), ...viewing.state })),
      savedLayouts,
      alerting,
      displacement: this.wall.displacement,
      transmission: this.transmission?.view ?? null,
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

  prefer(change: Partial<Preferences>): void {
    this.preferences = this.settings.prefer(this.account, change);
    this.emit('changed');
  }
}
