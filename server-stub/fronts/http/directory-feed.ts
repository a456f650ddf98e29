import type { Logger } from 'pino';
import type { GroupRecord } from '../../../shared/contract/administration.ts';
import type { Directory, DirectoryEvent, GroupStatus, Member, Personal } from '../../../shared/contract/directory.ts';
import type { Guard } from '../../../shared/host/guard.ts';
import type { Store } from '../../adapters/database/store.ts';
import type { LiveRecording } from '../../archive/live-recording.ts';
import type { Gate } from '../../audit/gate.ts';
import type { GroupCalls } from '../../calls/group/group-calls.ts';
import type { PrivateCalls } from '../../calls/private/private-calls.ts';
import type { Routes } from '../../calls/routes/routes.ts';
import type { CameraControl } from '../../devices/camera-control.ts';
import type { Presence } from '../../directory/presence.ts';
import type { Emergencies } from '../../emergencies/emergencies.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';

/** Changes within this time travel as one event. */
const batchMs = 50;
const maxFeedsPerDevice = 4;

export interface Subscriber {
  session: Session;
  send(event: DirectoryEvent): void;
  end(): void;
}

interface Parts {
  store: Store;
  gate: Gate;
  log: Logger;
  guard: Guard;
  presence: Presence;
  emergencies: Emergencies;
}

function bare({ id, name, role, devices }: Member): Member {
  return {
    id,
    name,
    role,
    devices: devices.map((device) => ({ id: device.id, name: device.name, affiliated: device.affiliated })),
  };
}

/** Shows each user the live status of their own groups, and of no others. */
export class DirectoryFeed {
  private readonly subscribers = new Map<string, Set<Subscriber>>();
  private readonly stale = new Set<string>();
  private readonly staleUsers = new Set<string>();
  private batch?: NodeJS.Timeout;
  private archiveAlarm?: string;

  constructor(
    private readonly parts: Parts,
    private readonly sessions: Sessions,
    private readonly calls: GroupCalls,
    private readonly privateCalls: PrivateCalls,
    private readonly routes: Routes,
    private readonly recording: LiveRecording,
    private readonly cameraControl: CameraControl,
  ) {
    recording.on('alarm', () => this.resend());
    parts.presence.on('changed', (user) => this.refreshGroupsOf(user));
    cameraControl.on('changed', (user) => this.refreshGroupsOf(user));
    parts.emergencies.on('changed', (group) => this.markStale(group));
    calls.on('changed', (group) => this.markStale(group));
    privateCalls.on('changed', (user) => this.refreshPersonal(user));
    routes.on('changed', (user) => this.refreshPersonal(user));
    sessions.on('ended', (user) => this.dropSignedOut(user));
  }

  /** What training adds to a user's part. */
  extras: (user: string) => Partial<Personal> = () => ({});

  refreshPersonal(user: string): void {
    this.markStale(user, this.staleUsers);
  }

  setArchiveAlarm(alarm: string | undefined): void {
    if (alarm === this.archiveAlarm) return;
    this.archiveAlarm = alarm;
    if (alarm) this.parts.log.error(alarm);
    for (const user of this.subscribers.keys()) if (this.keepsArchive(user)) this.refreshPersonal(user);
  }

  directoryFor(user: string): Directory {
    const { gate, store } = this.parts;
    const groups = store.groups.idsOf(user).flatMap((id) => store.groups.find(id) ?? []);
    return {
      account: gate.account(user),
      groups: groups.map((group) => this.status(group)(user)),
      personal: this.personal(user),
    };
  }

  /** Returns the way to unsubscribe. */
  subscribe(subscriber: Subscriber): () => void {
    const { user, device } = subscriber.session;
    const ofUser = this.subscribers.get(user) ?? new Set();
    const ofDevice = [...ofUser].filter(({ session }) => session.device === device);
    // The oldest is most likely a dead connection that has not timed out yet.
    if (ofDevice.length >= maxFeedsPerDevice) ofDevice[0]?.end();
    this.subscribers.set(user, ofUser.add(subscriber));
    subscriber.send({ type: 'directory', directory: this.directoryFor(user) });
    return () => void ofUser.delete(subscriber);
  }

  refreshGroupsOf(user: string): void {
    for (const id of this.parts.store.groups.idsOf(user)) this.markStale(id);
  }

  /** After a change to accounts or membership. */
  resend(): void {
    for (const [user, subscribers] of this.subscribers) {
      this.dropSignedOut(user);
      if (subscribers.size === 0) continue;
      const directory = this.directoryFor(user);
      for (const subscriber of subscribers) subscriber.send({ type: 'directory', directory });
    }
  }

  close(): void {
    clearTimeout(this.batch);
    this.subscribers.clear();
  }

  private dropSignedOut(user: string): void {
    const subscribers = this.subscribers.get(user);
    for (const subscriber of subscribers ?? []) {
      if (this.sessions.isLive(subscriber.session)) continue;
      subscribers?.delete(subscriber);
      subscriber.end();
    }
  }

  /** Returns what each member may know of it: of a camera that is kept for others, no more than that it is there. */
  private status({ id, name, rules }: GroupRecord): (user: string) => GroupStatus {
    const { store, presence } = this.parts;
    const { ongoing = [], queue = [], formats = rules.formats } = this.calls.in(id)?.control ?? {};
    const records = store.users.membersOf(id).map((member) => ({ member, ...store.units.record(member.id) }));
    const members = records.map(({ member, tags }) => ({
      ...member,
      tags,
      devices: presence.devicesOf(member.id).map((endpoint) => ({
        id: endpoint.session.device,
        name: endpoint.session.deviceName,
        affiliated: presence.isAffiliated(endpoint, id),
        abilities: endpoint.report?.equipment?.abilities,
        fault: endpoint.report?.equipment?.fault,
        holder: this.cameraControl.holderOf(endpoint),
      })),
    }));
    const whole = { id, name, rules, formats, members, streams: ongoing, queue, emergencies: store.emergencies.in(id) };
    const kept = records.filter(({ onlyFor }) => onlyFor.length > 0);
    return (user) => {
      const hidden = kept.filter(({ onlyFor }) => !onlyFor.includes(user)).map(({ member }) => member.id);
      return hidden.length === 0
        ? whole
        : { ...whole, members: members.map((member) => (hidden.includes(member.id) ? bare(member) : member)) };
    };
  }

  private keepsArchive(user: string): boolean {
    const { rights } = this.parts.gate.profile(user);
    return rights.includes('manage-recordings') || rights.includes('administer');
  }

  private personal(user: string): Personal {
    const { rights } = this.parts.gate.profile(user);
    const concerned = rights.includes('record') || rights.includes('administer');
    const alarms = [concerned && this.recording.alarm, this.keepsArchive(user) && this.archiveAlarm];
    return {
      ...this.extras(user),
      calls: this.privateCalls.statusFor(user),
      routes: this.routes.statusFor(user),
      alarm: alarms.filter(Boolean).join(' ') || undefined,
      deviceRetentionDays: this.parts.store.policies.service.deviceRetentionDays,
    };
  }

  private markStale(id: string, among = this.stale): void {
    if (this.subscribers.size === 0) return;
    among.add(id);
    this.batch ??= setTimeout(() => this.parts.guard(() => this.publish()), batchMs);
  }

  private publish(): void {
    this.batch = undefined;
    for (const id of this.stale) {
      const found = this.parts.store.groups.find(id);
      if (!found) continue;
      const statusFor = this.status(found);
      for (const member of this.parts.store.users.membersOf(id)) {
        for (const subscriber of this.subscribers.get(member.id) ?? [])
          subscriber.send({ type: 'group', group: statusFor(member.id) });
      }
    }
    for (const user of this.staleUsers) {
      for (const subscriber of this.subscribers.get(user) ?? [])
        subscriber.send({ type: 'personal', personal: this.personal(user) });
    }
    this.stale.clear();
    this.staleUsers.clear();
  }
}
