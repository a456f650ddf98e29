import { GroupStatus, type FeedEvent } from '../../../shared/contract/directory.ts';
import type { Guard } from '../../../shared/host/guard.ts';
import { inSlices } from '../../../shared/time/in-slices.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import type { Gate } from '../../audit/gate.ts';
import type { DirectoryUpdate } from '../../directory/live-directory.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';
import type { DirectoryView } from './directory-view.ts';
import { seenBy, type RosterEntry } from './roster.ts';

/** Changes within this time travel as one event. */
const batchMs = 50;
/** In a large group, news of who is online waits longer, since each event goes to every member. */
const memberBatchMsEach = 2;
const maxFeedsPerDevice = 4;

export interface Subscriber {
  session: Session;
  /** Otherwise it is sent a whole group for each change. */
  takesChanges: boolean;
  send(json: string): void;
  end(): void;
}

/** What a subscriber was last sent, so that nothing is sent twice. */
interface Shown {
  standing: string;
  personal: string;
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
    const { user, device } = subscriber.session;
    const ofUser = this.subscribers.get(user) ?? new Map<Subscriber, Shown>();
    const ofDevice = [...ofUser.keys()].filter(({ session }) => session.device === device);
    // The oldest is most likely a dead connection that has not timed out yet.
    if (ofDevice.length >= maxFeedsPerDevice) ofDevice[0]?.end();
    this.subscribers.set(user, ofUser.set(subscriber, { standing: '', personal: '' }));
    this.publishUser(user);
    return () => {
      ofUser.delete(subscriber);
    };
  }

  refreshGroup(group: string, withinMs = batchMs): void {
    const dueAt = performance.now() + withinMs;
    const pending = this.timers.get(group);
    if (!this.parts.view.rosters.has(group) || (pending && pending.dueAt <= dueAt)) return;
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
      roster?.markStale(user);
      this.refreshGroup(group, Math.max(batchMs, (roster?.size ?? 0) * memberBatchMsEach));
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
    const { store, view } = this.parts;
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
      for (const { id } of store.users.membersOf(group)) this.refreshPersonal(id);
      this.refreshGroup(group);
    }
    if (!settings) return;
    this.refreshEveryone();
    for (const group of view.rosters.keys()) this.refreshGroup(group);
  }

  close(): void {
    for (const { timer } of this.timers.values()) clearTimeout(timer);
    this.subscribers.clear();
    this.parts.view.rosters.clear();
  }

  private dropSignedOut(user: string): void {
    const subscribers = this.subscribers.get(user);
    for (const subscriber of subscribers?.keys() ?? []) {
      if (this.parts.sessions.isLive(subscriber.session)) continue;
      subscribers?.delete(subscriber);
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
    const standing = JSON.stringify([gate.account(user), store.groups.idsOf(user)]);
    const personal = jsonOf({ type: 'personal', personal: view.personal(user) });
    for (const [subscriber, shown] of subscribers) {
      if (shown.standing !== standing)
        subscriber.send(jsonOf({ type: 'directory', directory: view.directoryFor(user) }));
      else if (shown.personal !== personal) subscriber.send(personal);
      subscribers.set(subscriber, { standing, personal });
    }
  }

  /** One step for each member who follows the group, dispatchers first. */
  private sendingsFor(id: string): (() => void)[] {
    const { store, view } = this.parts;
    const roster = view.rosters.get(id);
    const status = view.statusOf(id);
    if (!roster || !status) {
      view.rosters.delete(id);
      return [];
    }
    const { changed, left } = roster.takeChanges();

    const groupFor = (user: string, entries: RosterEntry[]): GroupStatus => ({
      ...status,
      members: entries.map((entry) => seenBy(user, entry)),
    });
    const changeFor = (user: string): string => jsonOf({ type: 'group-change', group: groupFor(user, changed), left });
    const common = changed.some(({ onlyFor }) => onlyFor.length > 0) ? undefined : changeFor('');
    const members = roster.all.map(({ member }) => member);
    const inTurn = [
      ...members.filter(({ role }) => role === 'dispatcher'),
      ...members.filter(({ role }) => role !== 'dispatcher'),
    ];
    return inTurn.map(({ id: user }) => () => {
      const subscribers = this.subscribers.get(user);
      if (!subscribers?.size || !store.groups.hasMember(id, user)) return;
      for (const subscriber of subscribers.keys())
        subscriber.send(
          subscriber.takesChanges
            ? (common ?? changeFor(user))
            : jsonOf({ type: 'group', group: groupFor(user, roster.all) }),
        );
    });
  }
}
