import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { PeerCredential, Statement, type Presence } from '../../contract/off-network.ts';
import { parseJson } from '../../contract/refusal.ts';
import { isSigned } from '../../evidence/recorder/signer.ts';
import { decodeControl, encodeControl, type ControlMessage } from '../../protocol/control/packet.ts';
import type { MediaKind } from '../../protocol/rtp/codecs.ts';
import { rtcpType, splitRtcp } from '../../protocol/rtp/rtcp.ts';
import { isRtcp } from '../../protocol/rtp/rtp.ts';
import { masterKeyBytes, SrtpContext } from '../../protocol/rtp/srtp.ts';
import { sipUri } from '../../protocol/sip/uri.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import { addressOf, authorityMark, decrypt, encrypt, writeHeader, type Content } from './envelope.ts';
import type { MulticastTransport } from './multicast-transport.ts';
import { openSigned, type OffNetworkProfile } from './profile.ts';

export const statementMs = 250;
export const silenceMs = 2000;
/** A peer proves that it is live by repeating our statement count. This is how old that count may be. */
const echoMs = 2 * silenceMs;
const soonMs = 10;
const maxSessions = 64;
const maxMessages = 200;
const signatureBytes = 64;

/** What a device says, again and again, for as long as it is true. So nothing needs an acknowledgement. */
export interface Saying {
  presence: Presence;
  says: ControlMessage[];
}

export interface Peer extends Saying {
  uri: string;
  badge: PeerCredential;
  /** When it came within range. */
  since: number;
}

interface Session {
  badge: PeerCredential;
  count: number;
  heardAt: number;
  media: SrtpContext;
  /** Set once the device has repeated a recent count of ours, which a replay cannot do. */
  peer?: Peer;
  provedAt: number;
  said?: string;
}

interface Events {
  changed: [];
  refused: [reason: string];
  rtp: [Peer, MediaKind, Buffer];
  rtcp: [Peer, MediaKind, Buffer];
}

interface Opened {
  signature: Buffer;
  body: Buffer;
  /** Where in the body the control packets begin. */
  end: number;
  statement: Statement;
}

function open(key: Buffer, sealed: Buffer): Opened | undefined {
  const plain = decrypt(key, sealed);
  if (!plain) return undefined;
  try {
    const signature = plain.subarray(0, signatureBytes);
    const body = plain.subarray(signatureBytes);
    const end = 10 + body.readUInt16BE(8);
    return { signature, body, end, statement: parseJson(Statement, body.toString('utf8', 10, end), 'The statement') };
  } catch {
    return undefined;
  }
}

/** Reads the presence in a statement without checking that the statement is authentic or fresh. */
export function presenceIn(key: Buffer, sealed: Buffer): Presence | undefined {
  return open(key, sealed)?.statement.presence;
}

/** The devices in range that share one key: a group, or a pair. It lets through only what is authentic and fresh. */
export class PeerChannel extends EventEmitter<Events> {
  readonly address: string;
  private readonly session = randomBytes(8).toString('hex');
  private readonly mediaKey = randomBytes(masterKeyBytes);
  private readonly outbound = new SrtpContext(this.mediaKey);
  private readonly sessions = new Map<string, Session>();
  private readonly authority: string;
  private readonly ssrcs: Partial<Record<MediaKind, number>> = {};
  private sent: { count: number; at: number }[] = [];
  private next?: { due: number; cancel: Cancel };
  private closed = false;

  constructor(
    private readonly surroundings: {
      offNetworkProfile: OffNetworkProfile;
      transport: MulticastTransport;
      clock: Clock;
    },
    private readonly key: Buffer,
    private readonly objectionTo: (badge: PeerCredential) => string | undefined,
    private readonly saying: () => Saying,
  ) {
    super();
    this.address = addressOf(key);
    this.authority = authorityMark(surroundings.offNetworkProfile.authority);
    this.speakSoon();
  }

  /** A device that has restarted is listed once, with its newer session. */
  get peers(): Peer[] {
    const all = [...this.sessions.values()].flatMap(({ peer }) => peer ?? []).sort((a, b) => a.since - b.since);
    return [...new Map(all.map((peer) => [peer.uri, peer])).values()];
  }

  speakSoon(delayMs = soonMs): void {
    const { clock } = this.surroundings;
    if (this.closed || clock.now() + delayMs >= (this.next?.due ?? Infinity)) return;
    this.next?.cancel();
    this.next = { due: clock.now() + delayMs, cancel: clock.after(delayMs, () => this.speak()) };
  }

  hearStatement(sealed: Buffer): void {
    const opened = open(this.key, sealed);
    try {
      if (opened) this.consider(opened);
    } catch {
      // A forged credential or a malformed packet counts as lost.
    }
  }

  hearMedia(from: string, kind: MediaKind, datagram: Buffer, wanted: (peer: Peer, ssrc: number) => boolean): void {
    const { peer, media } = this.sessions.get(from) ?? {};
    if (!peer || !media || datagram.length < 12) return;
    if (isRtcp(datagram)) {
      for (const packet of splitRtcp(media.unprotectRtcp(datagram) ?? Buffer.alloc(0)))
        this.emit('rtcp', peer, kind, packet);
    } else if (wanted(peer, datagram.readUInt32BE(8))) {
      const packet = media.unprotectRtp(datagram);
      if (packet) this.emit('rtp', peer, kind, packet);
    }
  }

  sendRtp(kind: MediaKind, packet: Buffer): void {
    this.ssrcs[kind] = packet.readUInt32BE(8);
    this.send('media', kind, this.session, this.outbound.protectRtp(packet));
  }

  /** Feedback must reach a sender that has no display, and so does not listen for media. */
  sendRtcp(kind: MediaKind, packet: Buffer): void {
    this.send(
      packet[1] === rtcpType.senderReport ? 'media' : 'signalling',
      kind,
      this.session,
      this.outbound.protectRtcp(packet),
    );
  }

  /** Sends one last statement before closing, so that peers hear how things ended. */
  close(): void {
    this.next?.cancel();
    this.removeAllListeners();
    this.speak();
    this.next?.cancel();
    this.closed = true;
  }

  private send(band: 'signalling' | 'media', content: Content, address: string, rest: Buffer): void {
    if (!this.closed)
      this.surroundings.transport.send(
        band,
        Buffer.concat([writeHeader({ content, authority: this.authority, address }), rest]),
      );
  }

  private speak(): void {
    const { offNetworkProfile, clock } = this.surroundings;
    const now = clock.now();
    const count = (this.sent.at(-1)?.count ?? 0) + 1;
    this.next = undefined;
    this.forgetSilent(now);
    this.sent = [...this.sent.filter(({ at }) => now - at < echoMs), { count, at: now }];
    const { presence, says } = this.saying();
    const statement: Statement = {
      badge: offNetworkProfile.profile.badge,
      session: this.session,
      count,
      hears: [...this.sessions].map(([session, each]) => [session, each.count]),
      key: this.mediaKey.toString('base64'),
      tracks: Object.values(this.ssrcs).map((ssrc) => [ssrc, this.outbound.indexOf(ssrc)]),
      presence,
    };
    const json = Buffer.from(JSON.stringify(statement));
    const packets = says.slice(0, maxMessages).map((message) => encodeControl({ ssrc: 0, wantsAck: false, message }));
    const body = Buffer.concat([
      Buffer.from(this.address, 'hex'),
      Buffer.of(json.length >> 8, json.length),
      json,
      ...packets,
    ]);
    this.send(
      'signalling',
      'statement',
      this.address,
      encrypt(this.key, Buffer.concat([offNetworkProfile.keys.signer.sign(body), body])),
    );
    this.speakSoon(statementMs);
  }

  private forgetSilent(now: number): void {
    for (const [id, session] of this.sessions) {
      // A session is remembered until its statements are too old to be replayed.
      if (now - session.heardAt > echoMs + statementMs) this.sessions.delete(id);
      if (!session.peer || now - session.provedAt <= silenceMs) continue;
      session.peer = undefined;
      session.said = undefined;
      this.emit('changed');
    }
  }

  /** A device gets two places, so that replays of its old sessions cannot fill the table. */
  private makeRoom({ user, device }: PeerCredential): boolean {
    const own = [...this.sessions].filter(([, { badge }]) => badge.user === user && badge.device === device);
    const [unproved] = own.find(([, { peer }]) => !peer) ?? [];
    if (own.length < 2) return this.sessions.size < maxSessions;
    if (unproved === undefined) return false;
    this.sessions.delete(unproved);
    return true;
  }

  private consider({ signature, body, end, statement: { session: id, count, ...statement } }: Opened): void {
    const { offNetworkProfile, clock } = this.surroundings;
    const known = this.sessions.get(id);
    if (id === this.session || count <= (known?.count ?? 0)) return;
    const badge = known?.badge ?? openSigned(PeerCredential, statement.badge, offNetworkProfile.authority, 'The badge');
    // The address is signed too, so that nobody can carry a statement over into another channel.
    if (body.toString('hex', 0, 8) !== this.address || !isSigned(badge.signingKey, body, signature)) return;
    const objection = this.objectionTo(badge);
    if (objection) {
      this.emit('refused', objection);
      return;
    }

    if (!known) {
      const hasRoom = this.makeRoom(badge);
      if (!hasRoom) return;
    }
    const now = clock.now();
    const session = known ?? {
      badge,
      count,
      heardAt: now,
      provedAt: -Infinity,
      media: new SrtpContext(Buffer.from(statement.key, 'base64')),
    };
    session.count = count;
    session.heardAt = now;
    this.sessions.set(id, session);
    if (!known) this.speakSoon();
    const echo = statement.hears.find(([heard]) => heard === this.session)?.[1];
    if (!this.sent.some((each) => each.count === echo && now - each.at < echoMs)) return;

    session.provedAt = now;
    for (const [ssrc, index] of statement.tracks) session.media.expect(ssrc, index);
    const said = JSON.stringify(statement.presence) + body.toString('latin1', end);
    if (said === session.said) return;
    const says = splitRtcp(body.subarray(end))
      .slice(0, maxMessages)
      .flatMap((packet) => decodeControl(packet)?.message ?? []);
    const uri = sipUri(badge.user, offNetworkProfile.profile.domain, badge.device);
    if (!session.peer) this.speakSoon();
    session.peer = { uri, badge, since: session.peer?.since ?? now, presence: statement.presence, says };
    session.said = said;
    this.emit('changed');
  }
}
