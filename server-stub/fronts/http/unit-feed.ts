import type { UnitsChange } from '../../../shared/contract/units.ts';
import type { Guard } from '../../../shared/host/guard.ts';
import { inSlices } from '../../../shared/time/in-slices.ts';
import type { Findable, UnitFinder } from '../../devices/unit-finder.ts';
import type { DirectoryUpdate } from '../../directory/live-directory.ts';
import type { Sessions } from '../../identity/sessions.ts';
import type { EventStream } from './event-streams.ts';

/** Changes within this time travel together. */
const batchMs = 250;
const usersPerEvent = 100;

interface Follower {
  stream: EventStream;
  /** The users that it has been sent and not been told are gone. */
  shown: Set<string>;
  /** It is new, or what it may see may have changed. */
  needsAll: boolean;
}

interface Parts {
  guard: Guard;
  sessions: Sessions;
  unitFinder: UnitFinder;
}

/** Sends units' places and states to the maps that may show them. */
export class UnitFeed {
  private readonly followers = new Set<Follower>();
  private changed = new Set<string>();
  private timer?: NodeJS.Timeout;
  private publishing = false;

  constructor(private readonly parts: Parts) {
    parts.sessions.on('ended', (user) => this.review((follower) => follower === user));
  }

  /** Returns the way to unsubscribe. */
  subscribe(stream: EventStream): () => void {
    this.parts.unitFinder.expectRight(stream.session);
    const follower = { stream, shown: new Set<string>(), needsAll: true };
    this.followers.add(follower);
    this.publishAfter(0);
    return () => {
      this.followers.delete(follower);
    };
  }

  /** A device of this user has come, gone, moved or described itself. */
  refresh(user: string): void {
    if (this.followers.size === 0) return;
    this.changed.add(user);
    this.publishAfter(batchMs);
  }

  /** After a change to accounts, groups or settings. */
  follow({ users, settings }: DirectoryUpdate): void {
    for (const user of users.keys()) this.refresh(user);
    this.review((follower) => settings || users.has(follower));
  }

  close(): void {
    clearTimeout(this.timer);
    this.followers.clear();
  }

  private review(concerns: (user: string) => boolean): void {
    const { sessions, unitFinder } = this.parts;
    for (const follower of this.followers) {
      const { session } = follower.stream;
      if (!concerns(session.user)) continue;
      follower.needsAll = true;
      this.publishAfter(batchMs);
      if (sessions.isLive(session) && unitFinder.hasRight(session)) continue;
      this.followers.delete(follower);
      follower.stream.end();
    }
  }

  private publishAfter(delayMs: number): void {
    if (this.timer || this.publishing) return;
    this.timer = setTimeout(() => {
      void this.publish();
    }, delayMs);
  }

  private async publish(): Promise<void> {
    this.timer = undefined;
    this.publishing = true;
    await inSlices(this.steps(), this.parts.guard);
    this.publishing = false;
    const isDue = this.changed.size > 0 || [...this.followers].some(({ needsAll }) => needsAll);
    if (isDue) this.publishAfter(batchMs);
  }

  private *steps(): Generator<() => void> {
    const { unitFinder } = this.parts;
    const changed = [...this.changed];
    this.changed = new Set();
    yield* this.stepsFor(
      changed,
      [...this.followers].filter(({ needsAll }) => !needsAll),
    );
    for (const follower of this.followers) {
      if (!follower.needsAll) continue;
      follower.needsAll = false;
      const users = new Set([...follower.shown, ...unitFinder.candidatesFor(follower.stream.session)]);
      yield* this.stepsFor([...users], [follower], true);
    }
  }

  /** Each user is described once for all the followers. With `always`, they are sent an event even if it is empty. */
  private *stepsFor(users: string[], followers: Follower[], always = false): Generator<() => void> {
    for (let from = 0; from === 0 || from < users.length; from += usersPerEvent) {
      const more = from + usersPerEvent < users.length;
      const page = new Map<string, Findable | undefined>();
      yield () => {
        for (const user of users.slice(from, from + usersPerEvent))
          page.set(user, this.parts.unitFinder.describe(user));
      };
      for (const follower of followers) yield () => this.send(follower, page, always && more, always);
    }
  }

  private send(follower: Follower, page: Map<string, Findable | undefined>, more: boolean, always: boolean): void {
    const { stream, shown } = follower;
    const { unitFinder } = this.parts;
    if (!this.followers.has(follower)) return;
    const sees = unitFinder.sightOf(stream.session);
    const change: UnitsChange = { units: [], gone: [], more };
    for (const [user, unit] of page) {
      if (unit && sees(unit)) {
        change.units.push(...unit.devices);
        shown.add(user);
      } else if (shown.has(user)) {
        change.gone.push(user);
        shown.delete(user);
      }
    }
    if (!always && change.units.length + change.gone.length === 0) return;
    unitFinder.recordShown(stream.session, change.units);
    stream.send(JSON.stringify(change));
  }
}
