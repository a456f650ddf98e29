import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Id } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { dayMs, systemClock } from '../../shared/time/clock.ts';
import type { DirectoryWrite } from '../adapters/database/live-writes.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { Installation } from '../adapters/files/installation.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { hashToken, passwordMatches, unsealDigest } from './credentials.ts';
import { SignInThrottle } from './sign-in-throttle.ts';

/** A phone has no password to sign in again with, so its sign-in outlasts leave. */
const idleLimits = { password: dayMs, enrolment: 30 * dayMs };
const failures = {
  password: 'Wrong user name or password.',
  enrolment: 'This code has been used or has expired. Ask for a new one.',
};

/** One device's sign-in. */
export interface Session extends Actor {
  deviceName: string;
  tokenHash: string;
}

interface Claim {
  user: string;
  device: { id: string; name: string };
  address: string;
}

export const sessionEnded = (): Refusal =>
  new Refusal(
    'unauthenticated',
    'This sign-in has ended: it expired, was revoked, or the same device signed in again.',
  );

export class Sessions extends EventEmitter<{ ended: [user: string] }> {
  private readonly throttle = new SignInThrottle(systemClock);

  constructor(
    private readonly installation: Installation,
    private readonly store: DirectoryStore,
    private readonly gate: Gate,
    private readonly write: (write: DirectoryWrite) => void,
  ) {
    super();
  }

  /** Returns an access token. */
  async signIn(claim: Claim, password: string): Promise<string> {
    const user = Id.safeParse(claim.user).data ?? '';
    const succeeded = this.throttle.begin(user, claim.address);
    const stored = this.store.users.credentials(user);
    // The password may have been changed while the old one was being checked.
    const proven =
      (await passwordMatches(password, stored)) &&
      stored?.passwordHash === this.store.users.credentials(user)?.passwordHash;
    const token = this.open({ ...claim, user }, proven);
    succeeded();
    return token;
  }

  /** For SIP equipment. `proves` is given the user's digest secret. */
  signInByDigest(claim: Claim, proves: (secret: string) => boolean): Session {
    const succeeded = this.throttle.begin(claim.user, claim.address);
    const stored = this.store.users.credentials(claim.user);
    const token = this.open(claim, stored !== undefined && proves(unsealDigest(this.installation, claim.user, stored)));
    succeeded();
    return this.resume(token);
  }

  enrol(claim: Claim, proven: boolean): string {
    const succeeded = this.throttle.begin('(enrolment)', claim.address);
    const token = this.open(claim, proven, 'enrolment');
    succeeded();
    return token;
  }

  /** For an account that the server runs itself: a scenario's unit, or a trainee's stand-in. */
  issue(user: string, device: Claim['device']): string {
    return this.open({ user, device, address: 'this server' }, true);
  }

  resume(token: string): Session {
    const tokenHash = hashToken(token);
    const device = this.store.devices.withToken(tokenHash);
    if (!device || Date.now() - device.lastSeen > device.idleLimit) throw sessionEnded();
    return { user: device.user, device: device.id, deviceName: device.name, tokenHash };
  }

  isLive({ tokenHash }: Session): boolean {
    return this.store.devices.withToken(tokenHash) !== undefined;
  }

  markSeen({ user, device }: Session): void {
    this.write({ type: 'seen', user, device, at: Date.now() });
  }

  signOut(session: Session): void {
    const { user, device } = session;
    this.gate.perform(session, { action: 'sign-out' }, () => this.write({ type: 'sign-out', user, device }));
    this.emit('ended', session.user);
  }

  private open({ user, device, address }: Claim, proven: boolean, by: keyof typeof idleLimits = 'password'): string {
    const attempt = { action: by === 'password' ? 'sign-in' : 'enrol', target: address };
    if (!proven) {
      const refusal = new Refusal('unauthenticated', failures[by]);
      // An unknown name is not recorded: it is often a password typed into the wrong field.
      this.gate.record({ user: this.store.users.find(user)?.id ?? '(unknown)', device: device.id }, attempt, refusal);
      throw refusal;
    }
    const token = randomBytes(32).toString('base64url');
    const signedIn = { user, ...device, tokenHash: hashToken(token), lastSeen: Date.now(), idleLimit: idleLimits[by] };
    const revocations = this.store.devices.revocationsOf(user, device.id);
    const { passwordHash } = this.store.users.credentials(user) ?? {};
    this.gate.perform({ user, device: device.id }, attempt, () =>
      this.write({ type: 'sign-in', device: signedIn, passwordHash, revocations }),
    );
    this.emit('ended', user);
    return token;
  }
}
