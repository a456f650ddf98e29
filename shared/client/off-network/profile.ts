import { createPrivateKey, createPublicKey, diffieHellman, randomBytes, type KeyObject } from 'node:crypto';
import type { z } from 'zod';
import type { Party } from '../../contract/directory.ts';
import type { Signed } from '../../contract/evidence.ts';
import { PeerCredential, ProfileDocument, Revocation, type Provision } from '../../contract/off-network.ts';
import { parseJson, Refusal } from '../../contract/refusal.ts';
import { deriveKey, isSigned, Signer } from '../../evidence/recorder/signer.ts';

/** What PKCS #8 and SubjectPublicKeyInfo put before an X25519 key (RFC 8410). */
const privatePrefix = Buffer.from('302e020100300506032b656e04220420', 'hex');
const publicPrefix = Buffer.from('302a300506032b656e032100', 'hex');

export function openSigned<T>(schema: z.ZodType<T>, { body, signature }: Signed, key: string, subject: string): T {
  if (isSigned(key, Buffer.from(body), Buffer.from(signature, 'base64'))) return parseJson(schema, body, subject);
  throw new Refusal('forbidden', `${subject} has been altered, or was signed by someone else.`);
}

/** A device's own two keys, which follow from one secret and never leave it. */
export class DeviceKeys {
  readonly signer: Signer;
  private readonly exchange: KeyObject;

  constructor(secret: Buffer) {
    this.signer = new Signer(secret, 'off-network');
    const key = Buffer.concat([privatePrefix, deriveKey(secret, 'off-network exchange')]);
    this.exchange = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  }

  get publicKeys(): Pick<PeerCredential, 'signingKey' | 'exchangeKey'> {
    const exchangeKey = createPublicKey(this.exchange)
      .export({ format: 'der', type: 'spki' })
      .subarray(-32)
      .toString('base64');
    return { signingKey: this.signer.key, exchangeKey };
  }

  /** Known to the two devices alone. */
  sharedWith({ exchangeKey }: Pick<PeerCredential, 'exchangeKey'>): Buffer {
    const key = Buffer.concat([publicPrefix, Buffer.from(exchangeKey, 'base64')]);
    const publicKey = createPublicKey({ key, format: 'der', type: 'spki' });
    try {
      return deriveKey(diffieHellman({ privateKey: this.exchange, publicKey }), 'off-network pair');
    } catch {
      // A key of low order gives no secret (RFC 7748 6.1). Its owner gets one that it cannot know.
      return randomBytes(32);
    }
  }
}

/** A profile that has been checked, with the keys that it was issued for. */
export class OffNetworkProfile {
  readonly authority: string;
  readonly profile: ProfileDocument;
  readonly badge: PeerCredential;

  constructor(
    { authority, profile }: Provision,
    readonly keys: DeviceKeys,
    { user, device }: Party,
  ) {
    this.authority = authority;
    this.profile = openSigned(ProfileDocument, profile, authority, 'The off-network profile');
    this.badge = openSigned(PeerCredential, this.profile.badge, authority, 'The off-network profile');
    if (this.badge.user !== user || this.badge.device !== device || this.badge.signingKey !== keys.signer.key)
      throw new Refusal(
        'forbidden',
        `The off-network profile was issued to another device: ${this.badge.name}’s “${this.badge.deviceName}”.`,
      );
  }

  expectCurrent(): void {
    const { expiresAt } = this.badge;
    if (Date.now() < expiresAt) return;
    const when = new Date(expiresAt).toISOString().slice(0, 16).replace('T', ' ');
    throw new Refusal(
      'forbidden',
      `The off-network profile expired at ${when} UTC. Signing in to the server renews it.`,
    );
  }

  /** Why a peer is not let into this group. The newer of the two profiles has the last word on who belongs. */
  objectionTo(peer: PeerCredential, group?: string): string | undefined {
    if (peer.expiresAt <= Date.now()) return `${peer.name} is refused: their off-network profile has expired.`;
    const revokes = ({ user, device, at }: Revocation): boolean =>
      user === peer.user && device === peer.device && peer.issuedAt <= at;
    if (this.profile.revoked?.some(revokes))
      return `${peer.name} is refused: that device has been signed out by an administrator.`;
    const members = this.profile.groups.find(({ id }) => id === group)?.members;
    const removed = peer.issuedAt < this.badge.issuedAt && !members?.some(({ id }) => id === peer.user);
    return group && (removed || !peer.groups.includes(group))
      ? `${peer.name} is refused: they are not a member of the group.`
      : undefined;
  }
}
