import { randomBytes, randomUUID } from 'node:crypto';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { hashToken } from './credentials.ts';
import type { Sessions } from './sessions.ts';

const lifetimeMs = 10 * 60_000;

/** One-time codes with which a phone signs in without a password. A user has at most one, and it dies with the server. */
export class Enrolment {
  private readonly codes = new Map<string, { hash: string; expiresAt: number; passwordHash?: string }>();

  constructor(
    private readonly store: DirectoryStore,
    private readonly gate: Gate,
    private readonly sessions: Sessions,
  ) {}

  create(actor: Actor, user: string): { code: string; expiresAt: number } {
    const passwordHash = this.gate.perform(
      actor,
      { action: 'create-enrolment', target: user, right: 'administer' },
      () => {
        const credentials = this.store.users.credentials(user);
        if (!credentials) throw new Refusal('not-found', `There is no user "${user}".`);
        return credentials.passwordHash;
      },
    );
    const code = randomBytes(18).toString('hex');
    const expiresAt = Date.now() + lifetimeMs;
    this.codes.set(user, { hash: hashToken(code), expiresAt, passwordHash });
    return { code, expiresAt };
  }

  /** Returns the phone's access token. A new password voids a code, as it does every sign-in. */
  redeem(code: string, deviceName: string, address: string): string {
    const hash = hashToken(code);
    const [user = '', issued] = [...this.codes].find(([, each]) => each.hash === hash) ?? [];
    this.codes.delete(user);
    const valid =
      issued !== undefined &&
      issued.expiresAt > Date.now() &&
      issued.passwordHash === this.store.users.credentials(user)?.passwordHash;
    return this.sessions.enrol({ user, device: { id: `urn:uuid:${randomUUID()}`, name: deviceName }, address }, valid);
  }
}
