import type { ProfileDocument } from '../../contract/off-network.ts';
import { rightPhrases, type Condition, type GroupRules, type Right, type VideoMode } from '../../contract/policy.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import type { Claim } from '../../rules/arbiter.ts';
import { modeIn, standingIn, type Standing } from '../../rules/hierarchy.ts';
import type { Peer } from './peer-channel.ts';

/** The rules of one off-network call. */
export interface Terms extends Pick<ProfileDocument, 'hierarchy' | 'limits' | 'receivesAutomatically'> {
  call: string;
  rules: GroupRules;
}

export interface Weight extends Claim, Standing {
  condition: Condition;
  mode: VideoMode;
}

/** A request to transmit, as its sender keeps repeating it. Its video SSRC names it. */
export interface TransmissionRequest {
  ssrc: number;
  peer: Peer;
  request: ControlMessage;
  weight: Weight;
  /** Its sender says that it has been granted. */
  holding: boolean;
}

export type Note = (action: string, target: string, detail?: string, outcome?: 'refused') => void;

export function lacks({ badge }: Pick<Peer, 'badge'>, right: Right): string | undefined {
  return badge.rights.includes(right) ? undefined : `${badge.name} may not ${rightPhrases[right]}.`;
}

/** A peer's weight in arbitration follows from its signed credential. The priority in a request is never read. */
export function weigh(peer: Peer, { hierarchy, rules }: Terms): Weight {
  const { badge, presence } = peer;
  const alert = lacks(peer, 'raise-emergency') ? undefined : presence.alert;
  const condition = alert?.kind ?? 'normal';
  const mode = modeIn(rules, badge.mode);
  const standing = standingIn(hierarchy, { user: badge.user, role: badge.role, condition, mode });
  return {
    ...standing,
    condition,
    mode,
    kbps: presence.kbps,
    emergency: condition === 'emergency',
    insists: condition !== 'normal' && standing.overrides,
  };
}

/** One request for each device. An SSRC stays with whoever was first heard to use it, and `owners` remembers who that was. */
export function requestsOf(peers: Peer[], terms: Terms, owners: Map<number, string>): TransmissionRequest[] {
  const requests = peers.flatMap((peer) => {
    const request = peer.says.find(({ type }) => type === 'TransmissionRequest');
    const ssrc = request?.videoSsrc;
    return request && ssrc !== undefined ? { peer, request, ssrc, used: [ssrc, request.audioSsrc ?? ssrc] } : [];
  });
  for (const [ssrc, uri] of owners)
    if (!requests.some(({ peer, used }) => peer.uri === uri && used.includes(ssrc))) owners.delete(ssrc);
  return requests.flatMap(({ peer, request, ssrc, used }) => {
    if (used.some((each) => (owners.get(each) ?? peer.uri) !== peer.uri)) return [];
    for (const each of used) owners.set(each, peer.uri);
    return { ssrc, peer, request, weight: weigh(peer, terms), holding: request.result === 1 };
  });
}

/** The arbitrator is the highest peer in the hierarchy, alerts left aside. Every device works this out, so there is no election. */
export function arbiterAmong(peers: Peer[], terms: Terms): Peer | undefined {
  const rankOf = (peer: Peer): number =>
    weigh({ ...peer, presence: { ...peer.presence, alert: undefined } }, terms).rank;
  return [...peers].sort((a, b) => rankOf(b) - rankOf(a) || (a.uri < b.uri ? -1 : 1))[0];
}
