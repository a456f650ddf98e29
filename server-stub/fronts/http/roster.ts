import { isDeepStrictEqual } from 'node:util';
import type { Member } from '../../../shared/contract/directory.ts';
import { inMemberOrder } from '../../../shared/rules/directory-events.ts';

export interface RosterEntry {
  member: Member;
  /** If it is a camera that is kept for chosen users. */
  onlyFor: string[];
}

/** Of a camera that is kept for others, a user knows no more than that it is there. */
export function seenBy(viewer: string, { member, onlyFor }: RosterEntry): Member {
  if (onlyFor.length === 0 || onlyFor.includes(viewer)) return member;
  const devices = member.devices.map(({ id, name, affiliated }) => ({ id, name, affiliated }));
  return { id: member.id, name: member.name, role: member.role, devices };
}

/** One group's members. Only those who may have changed are read again. */
export class Roster {
  private readonly entries = new Map<string, RosterEntry>();
  private readonly stale: Set<string>;
  private readonly unsent = new Set<string>();
  private ordered?: RosterEntry[];

  /** `read` gives nothing for a user who is not a member. */
  constructor(
    members: string[],
    private readonly read: (user: string) => RosterEntry | undefined,
  ) {
    this.stale = new Set(members);
    this.refresh();
    this.unsent.clear();
  }

  get size(): number {
    return this.entries.size;
  }

  get all(): RosterEntry[] {
    this.refresh();
    this.ordered ??= inMemberOrder([...this.entries.values()].map(({ member }) => member)).flatMap(
      ({ id }) => this.entries.get(id) ?? [],
    );
    return this.ordered;
  }

  markStale(user: string): void {
    this.stale.add(user);
  }

  /** Since the last call. */
  takeChanges(): { changed: RosterEntry[]; left: string[] } {
    this.refresh();
    const ids = [...this.unsent];
    this.unsent.clear();
    return {
      changed: ids.flatMap((id) => this.entries.get(id) ?? []),
      left: ids.filter((id) => !this.entries.has(id)),
    };
  }

  private refresh(): void {
    for (const user of this.stale) {
      const entry = this.read(user);
      if (isDeepStrictEqual(entry, this.entries.get(user))) continue;
      if (entry) this.entries.set(user, entry);
      else this.entries.delete(user);
      this.unsent.add(user);
      this.ordered = undefined;
    }
    this.stale.clear();
  }
}
