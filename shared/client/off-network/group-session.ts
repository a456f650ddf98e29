import type { GroupStatus, Member } from '../../contract/directory.ts';
import type { ProfileDocument } from '../../contract/off-network.ts';
import type { DialogEnd } from '../../protocol/sip/dialog.ts';
import { Call } from '../core/call.ts';
import { PeerAlerts } from './peer-alerts.ts';
import { PeerChannel, type Peer } from './peer-channel.ts';
import { PeerLine } from './peer-line.ts';
import { selfIn, termsOf, type PeerSession, type Surroundings } from './peer-session.ts';

/** One group, off-network. A device is heard in all of its groups, and in the calls of those that it is affiliated to. */
export class GroupSession implements PeerSession {
  readonly channel: PeerChannel;
  readonly alerts: PeerAlerts;
  line?: PeerLine;
  call?: Call;
  designation = 0;

  constructor(
    private readonly surroundings: Surroundings,
    readonly group: ProfileDocument['groups'][number],
  ) {
    this.alerts = new PeerAlerts(group.id, surroundings.note);
    this.channel = new PeerChannel(
      surroundings,
      Buffer.from(group.key, 'base64'),
      (badge) => surroundings.offNetworkProfile.objectionTo(badge, group.id),
      () => ({ presence: this.self().presence, says: this.line?.control.says ?? [] }),
    ).on('changed', () => this.step());
  }

  get status(): GroupStatus {
    const { id, name, rules, members: listed } = this.group;
    const members = new Map(listed.map((user): [string, Member] => [user.id, { ...user, devices: [] }]));
    for (const { badge, presence } of [this.self(), ...this.channel.peers]) {
      const member = members.get(badge.user) ?? { id: badge.user, name: badge.name, role: badge.role, devices: [] };
      member.devices.push({ id: badge.device, name: badge.deviceName, affiliated: presence.affiliated });
      members.set(badge.user, member);
    }
    const { streams = [], queue = [] } = this.line?.control.status ?? {};
    return {
      id,
      name,
      rules,
      formats: rules.formats,
      members: [...members.values()],
      streams,
      queue,
      emergencies: this.alerts.listed,
    };
  }

  join(): Call {
    const { surroundings, channel, group } = this;
    if (this.call) return this.call;
    const line = new PeerLine(
      channel,
      termsOf(surroundings.offNetworkProfile, group.id, group.rules),
      this.self,
      surroundings,
    );
    this.line = line;
    line.on('changed', surroundings.changed).once('ended', () => {
      this.line = undefined;
      this.call = undefined;
    });
    this.call = new Call(group.id, surroundings.offNetworkProfile.profile.domain, line);
    surroundings.opened(this.call);
    this.announce();
    return this.call;
  }

  /** Tells the peers soon, after a change in this device's presence. */
  announce(): void {
    this.channel.speakSoon();
    this.step();
  }

  close(how: DialogEnd): void {
    this.line?.end(how);
    this.channel.close();
  }

  private readonly self = (): Omit<Peer, 'says'> =>
    selfIn(this.surroundings, { ...this.alerts.says, affiliated: Boolean(this.line), designation: this.designation });

  private step(): void {
    const { peers } = this.channel;
    this.alerts.follow([this.self(), ...peers]);
    this.line?.control.step(peers.filter(({ presence }) => presence.affiliated));
    this.surroundings.changed();
  }
}
