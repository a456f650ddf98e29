import { GroupStatus, type FeedEvent } from '../../../shared/contract/directory.ts';
import type { Guard } from '../../../shared/host/guard.ts';
import { inSlices } from '../../../shared/time/in-slices.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import type { Gate } from '../../audit/gate.ts';
import type { DirectoryUpdate } from '../../directory/live-directory.ts';
import type { Sessions } from '../../identity/sessions.ts';
import { briefly, type DirectoryView } from './directory-view.ts';
import type { EventStream } from './event-streams.ts';
import { seenBy, type RosterEntry } from './roster.ts';

/** Changes within this time travel as one event. */
const batchMs = 50;
/** In a large group, news of who is online waits longer, since each event goes to every member. */
const memberBatchMsEach = 2;

export interface Subscriber extends EventStream {
  /** For each change it is sent the whole group, only the members that have changed, or the group in brief. */
  takes: 'groups' | 'changes' | 'brief';
}

/** What a subscriber was last sent, so that nothing is sent twice. */
interface Shown {
  standing: string;
  personal: string;
  groups: string[];
  isDispatcher: boolean;
}

/** Those who follow one group. */
interface Following {
  subscribers: Set<Subscriber>;
  /** The last event for those who take it in brief. */
  brief?: string;
}

interface Parts {
  store: DirectoryStore;
  gate: Gate;
  guard: Guard;
  sessions: Sessions;
  view: DirectoryView;
}

const jsonOf = (event: FeedEvent): string => JSON.stringify(event);

/** Sends each change to those whom it concerns, a few milliseconds' worth at a time. */
export class DirectoryFeed {
  private readonly subscribers = new Map<string, Map<Subscriber, Shown>>();
  private readonly following = new Map<string, Following>();
  private readonly timers = new Map<string, { dueAt: number; timer: NodeJS.Timeout }>();
  private readonly dueGroups = new Set<string>();
  private readonly dueUsers = new Set<string>();
  private lastRevokedAt = 0;
  private publishing = false;

  constructor(private readonly parts: Parts) {
    parts.sessions.on('ended', (user) => this.dropSignedOut(user));
  }

  /** Returns the way to unsubscribe. */
  subscribe(subscriber: Subscriber): () => void {
    const { user } = subscriber.session;
    const ofUser = this.subscribers.get(user) ?? new Map<Subscriber, Shown>();

    ofUser.set(subscriber, { standing: '', personal: '', groups: [], isDispatcher: false });
    this.subscribers.set(user, ofUser);
    this.publishUser(user);
    return () => this.unsubscribe(subscriber);
  }

  refreshGroup(group: string, withinMs = batchMs): void {
    const dueAt = performance.now() + withinMs;
    const pending = this.timers.get(group);
    const isKnown = this.following.has(group) || this.parts.view.rosters.has(group);
    if (!isKnown || (pending && pending.dueAt <= dueAt)) return;
    clearTimeout(pending?.timer);
    const timer = setTimeout(() => {
      this.timers.delete(group);
      this.dueGroups.add(group);
      void this.publish();
    }, withinMs);
    this.timers.set(group, { dueAt, timer });
  }

  refreshGroupsOf(user: string, groups = this.parts.store.groups.membershipsOf(user)): void {
    for (const group of groups) {
      const roster = this.parts.view.rosters.get(group);
      if (!roster) continue;
      roster.markStale(user);
      this.refreshGroup(group, Math.max(batchMs, roster.size * memberBatchMsEach));
    }
  }

  refreshPersonal(user: string): void {
    if (!this.subscribers.get(user)?.size) return;
    if (this.dueUsers.size === 0)
      setTimeout(() => {
        void this.publish();
      }, batchMs);
    this.dueUsers.add(user);
  }

  refreshEveryone(): void {
    for (const user of this.subscribers.keys()) this.refreshPersonal(user);
  }

  /** After a change to accounts, groups or settings. */
  follow({ users, groups, settings }: DirectoryUpdate): void {
    const { store } = this.parts;
    for (const [user, memberships] of users) {
      this.dropSignedOut(user);
      this.refreshGroupsOf(user, memberships);
      this.refreshPersonal(user);
    }
    // An off-network profile lists its groups' members, and the revoked devices.
    const { lastRevokedAt } = store.peerCredentials;
    const touched = new Set([...users.values()].flat());
    const offNetwork = store.policies.service.offNetwork.groups.filter(
      (id) => touched.has(id) || lastRevokedAt !== this.lastRevokedAt,
    );
    this.lastRevokedAt = lastRevokedAt;
    for (const group of [...groups, ...offNetwork]) {
      for (const id of store.groups.memberIds(group)) this.refreshPersonal(id);
      this.refreshGroup(group);
    }
    if (!settings) return;
    this.refreshEveryone();
    for (const group of this.following.keys()) this.refreshGroup(group);
  }

  close(): void {
    for (const { timer } of this.timers.values()) clearTimeout(timer);
    this.subscribers.clear();
    this.following.clear();
    this.parts.view.rosters.clear();
  }

  private unsubscribe(subscriber: Subscriber): void {
    const ofUser = this.subscribers.get(subscriber.session.user);
    this.move(subscriber, ofUser?.get(subscriber)?.groups ?? [], []);
    ofUser?.delete(subscriber);
  }

  private move(subscriber: Subscriber, from: string[], to: string[]): void {
    for (const group of from) this.following.get(group)?.subscribers.delete(subscriber);
    for (const group of to) {
      const following = this.following.get(group) ?? { subscribers: new Set() };
      following.subscribers.add(subscriber);
      // The newcomer may have been shown a state that the others never were.
      if (subscriber.takes === 'brief' && following.brief !== this.briefOf(group)) following.brief = undefined;
      this.following.set(group, following);
    }
  }

  private briefOf(group: string): string | undefined {
    const status = this.parts.view.statusOf(group);
    return status && jsonOf({ type: 'group', group: briefly(status) });
  }

  private dropSignedOut(user: string): void {
    for (const subscriber of this.subscribers.get(user)?.keys() ?? []) {
      if (this.parts.sessions.isLive(subscriber.session)) continue;
      this.unsubscribe(subscriber);
      subscriber.end();
    }
  }

  private async publish(): Promise<void> {
    if (this.publishing) return;
    this.publishing = true;
    while (this.dueGroups.size + this.dueUsers.size > 0) await inSlices(this.steps(), this.parts.guard);
    this.publishing = false;
  }

  /** Groups go first, since they carry the emergencies. */
  private *steps(): Generator<() => void> {
    while (this.dueGroups.size + this.dueUsers.size > 0) {
      const [group] = this.dueGroups;
      const [user = ''] = this.dueUsers;
      if (group === undefined) {
        this.dueUsers.delete(user);
        yield () => this.publishUser(user);
        continue;
      }
      this.dueGroups.delete(group);
      const sendings: (() => void)[] = [];
      yield () => sendings.push(...this.sendingsFor(group));
      yield* sendings;
    }
  }

  private publishUser(user: string): void {
    const { gate, store, view } = this.parts;
    const subscribers = this.subscribers.get(user);
    if (!subscribers?.size) return;
    const account = gate.account(user);
    const groups = store.groups.idsOf(user);
    const standing = JSON.stringify([account, groups]);
    const personal = jsonOf({ type: 'personal', personal: view.personal(user) });
    for (const [subscriber, shown] of subscribers) {
      if (shown.standing !== standing) {
        subscriber.send(
          jsonOf({ type: 'directory', directory: view.directoryFor(user, subscriber.takes === 'brief') }),
        );
        this.move(subscriber, shown.groups, groups);
      } else if (shown.personal !== personal) {
        subscriber.send(personal);
      }
      subscribers.set(subscriber, { standing, personal, groups, isDispatcher: account.role === 'dispatcher' });
    }
  }

  /** One step for each subscriber who has something to learn of the group, dispatchers first. */
  private sendingsFor(id: string): (() => void)[] {
    const { store, view } = this.parts;
    const status = view.statusOf(id);
    const following = this.following.get(id);
    const roster = view.rosters.get(id);
    if (!status || !following?.subscribers.size) {
      view.rosters.delete(id);
      this.following.delete(id);
      return [];
    }
    const { changed = [], left = [] } = roster?.takeChanges() ?? {};
    const brief = this.briefOf(id) ?? '';
    const briefIsNews = brief !== following.brief;
    following.brief = brief;

    const groupFor = (user: string, entries: RosterEntry[]): GroupStatus => ({
      ...status,
      members: entries.map((entry) => seenBy(user, entry)),
    });
    const changeFor = (user: string): string => jsonOf({ type: 'group-change', group: groupFor(user, changed), left });
    const common = changed.some(({ onlyFor }) => onlyFor.length > 0) ? undefined : changeFor('');
    const eventFor = ({ takes, session: { user } }: Subscriber): string => {
      if (takes === 'brief') return brief;
      if (takes === 'changes') return common ?? changeFor(user);
      return jsonOf({ type: 'group', group: groupFor(user, roster?.all ?? []) });
    };
    const shownTo = (subscriber: Subscriber): Shown | undefined =>
      this.subscribers.get(subscriber.session.user)?.get(subscriber);
    const concerned = [...following.subscribers].filter(({ takes }) => takes !== 'brief' || briefIsNews);
    const byRole = Map.groupBy(concerned, (each) => shownTo(each)?.isDispatcher === true);
    return [...(byRole.get(true) ?? []), ...(byRole.get(false) ?? [])].map((subscriber) => () => {
      const mayKnow = shownTo(subscriber) && store.groups.hasMember(id, subscriber.session.user);
      if (mayKnow) subscriber.send(eventFor(subscriber));
    });
  }
}
