import { EventEmitter } from 'node:events';
import type { Call } from '../core/call.ts';
import type { CallsEvents, Dialling } from '../core/calls.ts';
import type { CallStatus } from '../../contract/calls.ts';
import type { Badge } from '../../contract/off-network.ts';
import { Refusal } from '../../contract/refusal.ts';
import { presenceIn, type Peer } from './peer-channel.ts';
import { lacks } from './claims.ts';
import { addressOf, authorityMark, readHeader } from './envelope.ts';
import { GroupRoom } from './group-session.ts';
import { objectionToCall, PairRoom } from './private-session.ts';
import type { Room, Surroundings } from './peer-session.ts';

/** A device's off-network groups and private calls. It hands each datagram to the one that it belongs to. */
export class PeerCalls extends EventEmitter<CallsEvents> {
  readonly groups: Map<string, GroupRoom>;
  /** By address. */
  private readonly pairs = new Map<string, PairRoom>();
  private readonly pairKeys = new WeakMap<Badge, { key: Buffer; address: string }>();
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
    this.authority = authorityMark(surroundings.kit.authority);
    this.groups = new Map(
      surroundings.kit.profile.groups.map((group) => [group.id, new GroupRoom(this.surroundings, group)]),
    );
    for (const { circle } of this.groups.values()) circle.on('refused', refused);
    surroundings.ether.on('datagram', (datagram) => this.hear(datagram));
  }

  /** Each device in range, once. */
  get peers(): Peer[] {
    return [
      ...new Map(
        [...this.groups.values()].flatMap(({ circle }) => circle.peers).map((peer) => [peer.uri, peer]),
      ).values(),
    ];
  }

  get privateCalls(): CallStatus[] {
    return [...this.pairs.values()].flatMap(({ status }) => status ?? []);
  }

  room(group: string): GroupRoom {
    const room = this.groups.get(group);
    if (!room) throw new Refusal('forbidden', `The group "${group}" is not in this device’s off-network profile.`);
    return room;
  }

  async join(id: string): Promise<Call> {
    return this.established.get(id) ?? this.room(id).join();
  }

  async dial({ kind, to: [to, ...more], automatic = false, signal }: Dialling): Promise<Call> {
    const { kit, note } = this.surroundings;
    if ((kind !== 'private' && kind !== 'pull') || !to || more.length > 0)
      throw new Refusal('forbidden', 'Off-network, there are private calls and pulls, with one user at a time.');
    // R-5.3.1.2-002
    const [callee] = this.peers
      .filter(({ badge }) => badge.user === to.user && (to.device ?? badge.device) === badge.device)
      .sort((a, b) => b.presence.designation - a.presence.designation || +b.presence.receives - +a.presence.receives);
    const objection = callee ? objectionToCall(kit.badge, callee.badge, { kind, automatic }) : 'They are not in range.';
    note(kind === 'pull' ? 'pull' : 'private-call', to.user, objection, objection ? 'refused' : undefined);
    if (objection || !callee) throw new Refusal(callee ? 'forbidden' : 'unavailable', objection ?? '');
    return this.pairWith(callee.badge).dial(kind, automatic, signal);
  }

  hangUpAll(): void {
    for (const call of this.established.values()) call.hangUp();
  }

  close(reason: string): void {
    for (const pair of this.pairs.values()) pair.close('The other device has left off-network mode.');
    for (const room of this.groups.values()) room.close({ by: 'link', reason, lost: true });
  }

  private keyFor(badge: Badge): { key: Buffer; address: string } {
    const key = this.pairKeys.get(badge)?.key ?? this.surroundings.kit.keys.sharedWith(badge);
    const known = this.pairKeys.get(badge) ?? { key, address: addressOf(key) };
    this.pairKeys.set(badge, known);
    return known;
  }

  private pairWith(badge: Badge): PairRoom {
    const { key, address } = this.keyFor(badge);
    const idle = (): void => {
      this.pairs.get(address)?.close('');
      this.pairs.delete(address);
    };
    const pair =
      this.pairs.get(address) ??
      new PairRoom(this.surroundings, badge, key, { ring: (ring) => this.emit('ring', ring), idle });
    this.pairs.set(address, pair);
    return pair;
  }

  private hear(datagram: Buffer): void {
    const header = readHeader(datagram);
    if (!header) return;
    const { content, authority, address, rest } = header;
    if (authority !== this.authority)
      return this.refused('A device nearby is refused: its profile is from another server.');
    const rooms: Room[] = [...this.groups.values(), ...this.pairs.values()];
    if (content !== 'statement') {
      const allowed = (peer: Peer): boolean => content === 'video' || !lacks(peer, 'transmit-audio');
      for (const { circle, line } of rooms)
        if (line)
          circle.hearMedia(
            address,
            content,
            rest,
            (peer, ssrc) => allowed(peer) && line.floor.invitations.takes(peer, ssrc),
          );
      return;
    }
    const room = rooms.find(({ circle }) => circle.address === address) ?? this.callerAt(address, rest);
    room?.circle.hearStatement(rest);
  }

  /** A device that has nothing to say of a call does not wake this one, or the two would keep each other awake. */
  private callerAt(address: string, sealed: Buffer): Room | undefined {
    const caller = this.peers.find(({ badge }) => this.keyFor(badge).address === address);
    return caller && presenceIn(this.keyFor(caller.badge).key, sealed)?.call?.state === 'calling'
      ? this.pairWith(caller.badge)
      : undefined;
  }
}
