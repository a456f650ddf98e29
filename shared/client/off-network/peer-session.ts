import type { Presence } from '../../contract/off-network.ts';
import type { GroupRules } from '../../contract/policy.ts';
import { assumedKbps } from '../../contract/video.ts';
import { sipUri } from '../../protocol/sip/uri.ts';
import type { Clock } from '../../time/clock.ts';
import type { Capabilities } from '../core/call-ports.ts';
import type { Call } from '../core/call.ts';
import type { Note, Terms } from './claims.ts';
import type { MulticastTransport } from './multicast-transport.ts';
import type { PeerChannel, Peer } from './peer-channel.ts';
import type { PeerLine } from './peer-line.ts';
import type { OffNetworkProfile } from './profile.ts';

/** What each group and each private call needs of the device. */
export interface Surroundings {
  offNetworkProfile: OffNetworkProfile;
  transport: MulticastTransport;
  clock: Clock;
  capabilities(): Capabilities;
  note: Note;
  /** Called when something in the directory has changed. */
  changed(): void;
  opened(call: Call): void;
}

/** A group, or a pair of devices. */
export interface PeerSession {
  channel: PeerChannel;
  line?: PeerLine;
}

export function termsOf(
  { profile: { hierarchy, limits, receivesAutomatically } }: OffNetworkProfile,
  call: string,
  rules: GroupRules,
): Terms {
  return { call, rules, hierarchy, limits, receivesAutomatically };
}

export function selfIn(
  { offNetworkProfile: { badge, profile }, capabilities }: Surroundings,
  more: Partial<Presence>,
): Omit<Peer, 'says'> {
  const { receive: receives, kbps = assumedKbps } = capabilities();
  const presence = { affiliated: false, receives, kbps, designation: 0, acknowledged: [], cancelled: [], ...more };
  return { uri: sipUri(badge.user, profile.domain, badge.device), badge, since: 0, presence };
}
