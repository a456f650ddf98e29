import type { Directory, GroupStatus, Personal } from '../../../shared/contract/directory.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import type { Gate } from '../../audit/gate.ts';
import type { GroupCalls } from '../../calls/group/group-calls.ts';
import type { CameraControl } from '../../devices/camera-control.ts';
import type { Presence } from '../../directory/presence.ts';
import { Roster, seenBy, type RosterEntry } from './roster.ts';

interface Parts {
  store: DirectoryStore;
  gate: Gate;
  presence: Presence;
  calls: GroupCalls;
  cameraControl: CameraControl;
  personal(user: string): Personal;
}

/** For a unit without a screen, which needs only a group's rules and its own emergency. Others' reach it as alerts. */
export function briefly(status: Omit<GroupStatus, 'members'>, user?: string): GroupStatus {
  const emergencies = status.emergencies.filter((emergency) => emergency.user === user);
  return { ...status, members: [], streams: [], queue: [], emergencies };
}

/** What each user may know: the live status of their own groups, and of no others. */
export class DirectoryView {
  /** Of the groups that someone has looked at. */
  readonly rosters = new Map<string, Roster>();

  constructor(private readonly parts: Parts) {}

  directoryFor(user: string, brief: boolean): Directory {
    const { gate, store } = this.parts;
    const groups = store.groups.idsOf(user).flatMap((id) => {
      const status = this.statusOf(id);
      if (!status) return [];
      if (brief) return briefly(status, user);
      return { ...status, members: this.rosterOf(id).all.map((entry) => seenBy(user, entry)) };
    });
    return { account: gate.account(user), groups, personal: this.personal(user) };
  }

  personal(user: string): Personal {
    return this.parts.personal(user);
  }

  statusOf(id: string): Omit<GroupStatus, 'members'> | undefined {
    const { store, calls } = this.parts;
    const group = store.groups.find(id);
    if (!group) return undefined;
    const { ongoing = [], queue = [], formats = group.rules.formats } = calls.in(id)?.control ?? {};
    return { ...group, formats, streams: ongoing, queue, emergencies: store.emergencies.in(id) };
  }

  private rosterOf(group: string): Roster {
    const members = (): string[] => this.parts.store.groups.memberIds(group);
    const roster = this.rosters.get(group) ?? new Roster(members(), (user) => this.entryOf(group, user));
    this.rosters.set(group, roster);
    return roster;
  }

  private entryOf(group: string, id: string): RosterEntry | undefined {
    const { store, presence, cameraControl } = this.parts;
    const user = store.users.find(id);
    if (!user || !store.groups.hasMember(group, id)) return undefined;
    const { tags, onlyFor } = store.units.record(id);
    const devices = presence.devicesOf(id).map((endpoint) => ({
      id: endpoint.session.device,
      name: endpoint.session.deviceName,
      affiliated: presence.isAffiliated(endpoint, group),
      abilities: endpoint.report?.equipment?.abilities,
      fault: endpoint.report?.equipment?.fault,
      holder: cameraControl.holderOf(endpoint),
    }));
    return { member: { ...user, tags, devices }, onlyFor };
  }
}
