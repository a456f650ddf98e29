import { EventEmitter } from 'node:events';
import type { CallStatus } from '../../contract/calls.ts';
import type { PeerCredential } from '../../contract/off-network.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { Call } from '../core/call.ts';
import type { CallsEvents, Dialling } from '../core/calls.ts';
import { lacks } from './claims.ts';
import { addressOf, authorityMark, readHeader } from './envelope.ts';
import { GroupSession } from './group-session.ts';
import { presenceIn, type Peer } from './peer-channel.ts';
import type { PeerSession, Surroundings } from './peer-session.ts';
import { objectionToCall, PrivateSession } from './private-session.ts';

/** A device's off-network groups and private calls. It hands each datagram to the one that it belongs to. */
export class PeerCalls extends EventEmitter<CallsEvents> {
  readonly groups: Map<string, GroupSession>;
  /** By address. */
  private readonly pairs = new Map<string, PrivateSession>();
  private readonly pairKeys = new WeakMap<PeerCredential, { key: Buffer; address: string }>();
  private readonly established = new Map<string, Call>();
  private readonly surroundings: Surroundings;
  private readonly authority: string;

  constructor(
    surroundings: Omit<Surroundings, 'opened'>,
    private readonly refused: (reason: string) => void,
  ) {
    super();
    const opened = (call: Call): void => {
      this.established.set(call.id, call);
      call.on('offer', (offer) => this.emit('offer', offer)).once('ended', () => this.established.delete(call.id));
    };
    this.surroundings = { ...surroundings, opened };
    this.authority = authorityMark(surroundings.offNetworkProfile.authority);
    this.groups = new Map(
      surroundings.offNetworkProfile.profile.groups.map((group) => [
        group.id,
        new GroupSession(this.surroundings, group),
      ]),
    );
    for (const { channel } of this.groups.values()) channel.on('refused', refused);
    surroundings.transport.on('datagram', (datagram) => this.hear(datagram));
  }

  /** Each device in range, once. */
  get peers(): Peer[] {
    return [
      ...new Map(
        [...this.groups.values()].flatMap(({ channel }) => channel.peers).map((peer) => [peer.uri, peer]),
      ).values(),
    ];
  }

  get privateCalls(): CallStatus[] {
    return [...this.pairs.values()].flatMap(({ status }) => status ?? []);
  }

  session(group: string): GroupSession {
    const session = this.groups.get(group);
    if (!session) throw new Refusal('forbidden', `The group "${group}" is not in this device’s off-network profile.`);
    return session;
  }

  async join(id: string): Promise<Call> {
    return this.established.get(id) ?? this.session(id).join();
  }

  async dial({ kind, to: [to, ...more], automatic = false, signal }: Dialling): Promise<Call> {
    const { offNetworkProfile, note } = this.surroundings;
    if ((kind !== 'private' && kind !== 'pull') || !to || more.length > 0)
      throw new Refusal('forbidden', 'Off-network, there are private calls and pulls, with one user at a time.');
    // R-5.3.1.2-002
    const [callee] = this.peers
      .filter(({ badge }) => badge.user === to.user && (to.device ?? badge.device) === badge.device)
      .sort((a, b) => b.presence.designation - a.presence.designation || +b.presence.receives - +a.presence.receives);
    const objection = callee
      ? objectionToCall(offNetworkProfile.badge, callee.badge, { kind, automatic })
      : 'They are not in range.';
    note(kind === 'pull' ? 'pull' : 'private-call', to.user, objection, objection ? 'refused' : undefined);
    if (objection || !callee) throw new Refusal(callee ? 'forbidden' : 'unavailable', objection ?? '');
    return this.pairWith(callee.badge).dial(kind, automatic, signal);
  }

  hangUpAll(): void {
    for (const call of this.established.values()) call.hangUp();
  }

  close(reason: string): void {
    for (const pair of this.pairs.values()) pair.close('The other device has left off-network mode.');
    for (const session of this.groups.values()) session.close({ by: 'link', reason, lost: true });
  }

  private keyFor(badge: PeerCredential): { key: Buffer; address: string } {
    const key = this.pairKeys.get(badge)?.key ?? this.surroundings.offNetworkProfile.keys.sharedWith(badge);
    const known = this.pairKeys.get(badge) ?? { key, address: addressOf(key) };
    this.pairKeys.set(badge, known);
    return known;
  }

  private pairWith(badge: PeerCredential): PrivateSession {
    const { key, address } = this.keyFor(badge);
    const idle = (): void => {
      this.pairs.get(address)?.close('');
      this.pairs.delete(address);
    };
    const pair =
      this.pairs.get(address) ??
      new PrivateSession(this.surroundings, badge, key, { ring: (ring) => this.emit('ring', ring), idle });
    this.pairs.set(address, pair);
    return pair;
  }

  private hear(datagram: Buffer): void {
    const header = readHeader(datagram);
    if (!header) return;
    const { content, authority, address, rest } = header;
    if (authority !== this.authority)
      return this.refused('A device nearby is refused: its profile is from another server.');
    const sessions: PeerSession[] = [...this.groups.values(), ...this.pairs.values()];
    if (content !== 'statement') {
      const allowed = (peer: Peer): boolean => content === 'video' || !lacks(peer, 'transmit-audio');
      for (const { channel, line } of sessions)
        if (line)
          channel.hearMedia(
            address,
            content,
            rest,
            (peer, ssrc) => allowed(peer) && line.control.invitations.takes(peer, ssrc),
          );
      return;
    }
    const session = sessions.find(({ channel }) => channel.address === address) ?? this.callerAt(address, rest);
    session?.channel.hearStatement(rest);
  }

  /** Only a peer that is calling opens a private session. Otherwise two idle sessions would keep reopening each other. */
  private callerAt(address: string, sealed: Buffer): PeerSession | undefined {
    const caller = this.peers.find(({ badge }) => this.keyFor(badge).address === address);
    return caller && presenceIn(this.keyFor(caller.badge).key, sealed)?.call?.state === 'calling'
      ? this.pairWith(caller.badge)
      : undefined;
  }
}
