import { randomBytes } from 'node:crypto';
import type { CallStatus } from '../../contract/calls.ts';
import type { PeerCredential, Presence } from '../../contract/off-network.ts';
import { GroupRules } from '../../contract/policy.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { Cancel } from '../../time/clock.ts';
import { Call } from '../core/call.ts';
import type { Ring } from '../core/calls.ts';
import { lacks } from './claims.ts';
import { PeerChannel, silenceMs, type Peer } from './peer-channel.ts';
import { PeerLine } from './peer-line.ts';
import { selfIn, termsOf, type PeerSession, type Surroundings } from './peer-session.ts';

type Wish = NonNullable<Presence['call']>;

const ringMs = 30_000;
const rules = GroupRules.parse({ delivery: 'automatic' });

/** Why a call is not allowed (TS 22.281 5.3.1.5). Both devices check this against the caller's credential. */
export function objectionToCall(
  caller: PeerCredential,
  callee: PeerCredential,
  { kind, automatic }: Pick<Wish, 'kind' | 'automatic'>,
): string | undefined {
  const callRight = automatic ? 'automatic-call' : 'private-call';
  const missingRight = lacks({ badge: caller }, kind === 'pull' ? 'pull' : callRight);
  if (missingRight) return missingRight;
  const unlisted = caller.callees && !caller.callees.includes(callee.user);
  return unlisted ? `${caller.name} may not call ${callee.name} off-network.` : undefined;
}

/** Private calls with one other device, one at a time, under a key that only the two have. */
export class PrivateSession implements PeerSession {
  readonly channel: PeerChannel;
  line?: PeerLine;
  private wish?: Wish;
  private call?: Call;
  private ringing?: AbortController;
  private dialling?: { resolve(call: Call): void; reject(error: Refusal): void };
  private cancelTimer?: Cancel;
  /** Calls that have been dealt with, though their caller may still be repeating them. */
  private seen: string[] = [];

  constructor(
    private readonly surroundings: Surroundings,
    private readonly other: PeerCredential,
    key: Buffer,
    private readonly hooks: { ring(ring: Ring): boolean; idle(): void },
  ) {
    const objection = (badge: PeerCredential): string | undefined =>
      badge.exchangeKey === other.exchangeKey && badge.user === other.user
        ? surroundings.offNetworkProfile.objectionTo(badge)
        : 'A stranger answered a private call.';
    this.channel = new PeerChannel(surroundings, key, objection, () => ({
      presence: this.self().presence,
      says: this.line?.control.says ?? [],
    }));
    this.channel.on('changed', () => this.step());
    this.after(2 * silenceMs, hooks.idle);
  }

  get status(): CallStatus | undefined {
    const members = [this.surroundings.offNetworkProfile.badge, this.other].map(({ user, name }) => ({
      user,
      name,
      ringing: false,
    }));
    return this.call && { id: this.call.id, members };
  }

  dial(kind: Wish['kind'], automatic: boolean, signal?: AbortSignal): Promise<Call> {
    if (this.isBusy) throw new Refusal('conflict', `You are in a call with ${this.other.name} already.`);
    const id = `_${randomBytes(8).toString('hex')}`;
    this.say({ id, kind, automatic, state: 'calling' });
    this.after(ringMs, () => this.end('There was no answer.'));
    signal?.addEventListener('abort', () => {
      if (this.wish?.id === id) this.end('The call was cancelled.');
    });
    return new Promise((resolve, reject) => {
      this.dialling = { resolve, reject };
    });
  }

  end(reason: string): void {
    const { wish, other, surroundings } = this;
    if (!wish || !this.isBusy) return;
    this.say({ ...wish, state: 'ended', reason });
    surroundings.note('end-call', other.user, reason);
    this.line?.end({ by: 'peer', reason, lost: false });
    this.dialling?.reject(new Refusal('unavailable', reason));
    this.ringing?.abort();
    this.line = undefined;
    this.call = undefined;
    this.dialling = undefined;
    this.ringing = undefined;
    this.after(2 * silenceMs, this.hooks.idle);
    surroundings.changed();
  }

  close(reason: string): void {
    this.end(reason);
    this.cancelTimer?.();
    this.channel.close();
  }

  private get isBusy(): boolean {
    return this.wish !== undefined && this.wish.state !== 'ended';
  }

  private readonly self = (): Omit<Peer, 'says'> =>
    // While it rings here, the caller is told nothing.
    selfIn(this.surroundings, { affiliated: true, call: this.ringing ? undefined : this.wish });

  private say(wish: Wish): void {
    this.wish = wish;
    this.seen = [...this.seen.slice(-15), wish.id];
    this.channel.speakSoon();
  }

  private after(delayMs: number, action: () => void): void {
    this.cancelTimer?.();
    this.cancelTimer = delayMs < Infinity ? this.surroundings.clock.after(delayMs, action) : undefined;
  }

  private step(): void {
    const [peer] = this.channel.peers;
    const theirs = peer?.presence.call;
    if (!peer) return this.end(`${this.other.name} is out of range.`);
    const same = theirs?.id === this.wish?.id;
    if (same && theirs?.state === 'ended') this.end(theirs.reason ?? 'The call has ended.');
    else if (same && theirs?.state === 'answered' && this.dialling) this.dialling.resolve(this.connect(theirs));
    else if (theirs?.state === 'calling' && !this.seen.includes(theirs.id)) {
      // When two calls cross, the one with the lower ID stands.
      if (this.dialling && (this.wish?.id ?? '') < theirs.id) return;
      this.end(`${this.other.name} is calling you.`);
      this.ring(theirs, peer.badge);
    }
    this.line?.control.step([peer]);
  }

  private ring(wish: Wish, caller: PeerCredential): void {
    const { id, kind, automatic } = wish;
    const objection = objectionToCall(caller, this.surroundings.offNetworkProfile.badge, wish);
    this.say(wish);
    if (objection) return this.end(objection);
    const ringing = new AbortController();
    this.ringing = ringing;
    const decline = (): void => {
      if (this.ringing === ringing) this.end('Declined.');
    };
    const answer = async (): Promise<Call> => {
      if (this.ringing !== ringing) throw new Refusal('not-found', 'That call has ended.');
      return this.connect(wish);
    };
    this.after(ringMs, () => this.end('There was no answer.'));
    const heard = this.hooks.ring({
      id,
      kind,
      from: caller.user,
      automatic: automatic && kind === 'private',
      cancelled: ringing.signal,
      answer,
      decline,
    });
    if (!heard) decline();
  }

  private connect(wish: Wish): Call {
    const { surroundings, other, channel } = this;
    const { offNetworkProfile } = surroundings;
    this.ringing = undefined;
    this.dialling = undefined;
    this.say({ ...wish, state: 'answered' });
    const line = new PeerLine(channel, termsOf(offNetworkProfile, wish.id, rules), this.self, surroundings, 0);
    this.line = line;
    line.once('ended', () => this.end(`${offNetworkProfile.badge.name} hung up.`));
    // R-5.3.1.5-004
    const seconds = Math.min(offNetworkProfile.badge.maxCallSeconds ?? Infinity, other.maxCallSeconds ?? Infinity);
    this.after(seconds * 1000, () => this.end('The call reached its maximum duration.'));
    surroundings.note('join-call', other.user, wish.kind);
    const call = new Call(wish.id, offNetworkProfile.profile.domain, line);
    this.call = call;
    surroundings.opened(call);
    line.control.step(channel.peers);
    surroundings.changed();
    return call;
  }
}
