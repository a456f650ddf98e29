// What should be true of the archive, worked out without any of the server's code.

/** Each is an object of its own, so a later holder of the same ID is someone else. */
export interface Person {
  id: string;
}

export interface Group {
  id: string;
}

export interface Evidence {
  id: string;
  /** The whole file, as it was when the recording was acknowledged. */
  bytes: Buffer;
  group: Group | undefined;
  endedAt: number;
  /** Retention can take it, but a full disk cannot. */
  precious: boolean;
  held: boolean;
  restricted: boolean;
  caseId: string;
  permitted?: Person;
  /** Places in its file at which a byte is wrong. */
  wrong: Record<'server' | 'backup', Set<number>>;
  inBackup: boolean;
}

/** What a restore takes back in time. */
export class Directory {
  users = new Map<string, Person>();
  groups = new Map<string, Group>();
  members: [Person, Group][] = [];
  days = new Map<Group, number | null>();

  copy() {
    const { users, groups, members, days } = this;
    return Object.assign(new Directory(), {
      users: new Map(users),
      groups: new Map(groups),
      members: [...members],
      days: new Map(days),
    });
  }

  has(group: Group | undefined): group is Group {
    return group !== undefined && this.groups.get(group.id) === group;
  }

  isMember(person: Person, group: Group | undefined) {
    return this.has(group) && this.members.some((pair) => pair[0] === person && pair[1] === group);
  }

  maySee(person: Person, { group, restricted, permitted }: Evidence) {
    return permitted === person || (!restricted && this.isMember(person, group));
  }

  /** Whether the server may delete it by itself. */
  mayDelete({ held, group, endedAt, precious, restricted, caseId, permitted }: Evidence, diskFull: boolean) {
    const days = this.has(group) ? this.days.get(group) : null;
    if (held || !days) return false;
    const unmarked = !precious && !restricted && !caseId && !permitted;
    return Date.now() - endedAt >= days * 86_400_000 - 5000 || (diskFull && unmarked);
  }
}
