import { hash } from 'node:crypto';
import type { FeedEvent, GroupStatus } from '../../../shared/contract/directory.ts';
import { briefly } from './directory-view.ts';
import { seenBy, type Roster, type RosterEntry } from './roster.ts';

/** For each change a subscriber is sent the whole group, only the members that have changed, or the group in brief. */
export type Taking = 'groups' | 'changes' | 'brief';

export const jsonOf = (event: FeedEvent): string => JSON.stringify(event);

/** Stands for what was sent, at a fraction of its memory. */
export const digestOf = (sent: unknown): string => hash('sha256', JSON.stringify(sent), 'base64');

/** One change of one group, as each subscriber is to see it. What most have in common is worked out once. */
export class GroupNews {
  private readonly changed: RosterEntry[];
  private readonly left: string[];
  private readonly commonChange?: string;
  private readonly commonDigest: string;

  constructor(
    private readonly status: Omit<GroupStatus, 'members'>,
    private readonly roster: Roster | undefined,
  ) {
    const { changed = [], left = [] } = roster?.takeChanges() ?? {};
    this.changed = changed;
    this.left = left;
    this.commonChange = changed.some(({ onlyFor }) => onlyFor.length > 0) ? undefined : this.changeFor('');
    this.commonDigest = digestOf(briefly(status));
  }

  /** Of the group in brief. */
  digestFor(user: string): string {
    const hasOwn = this.status.emergencies.some((emergency) => emergency.user === user);
    return hasOwn ? digestOf(briefly(this.status, user)) : this.commonDigest;
  }

  jsonFor(user: string, takes: Taking): string {
    if (takes === 'changes') return this.commonChange ?? this.changeFor(user);
    const group = takes === 'brief' ? briefly(this.status, user) : this.groupFor(user, this.roster?.all ?? []);
    return jsonOf({ type: 'group', group });
  }

  private changeFor(user: string): string {
    return jsonOf({ type: 'group-change', group: this.groupFor(user, this.changed), left: this.left });
  }

  private groupFor(user: string, entries: RosterEntry[]): GroupStatus {
    return { ...this.status, members: entries.map((entry) => seenBy(user, entry)) };
  }
}
