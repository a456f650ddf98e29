import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { sha256 } from '../../shared/evidence/recorder/signer.ts';
import { seal, unseal } from '../../shared/host/sealing.ts';
import type { Credentials } from '../adapters/database/users.ts';
import type { Installation } from '../adapters/files/installation.ts';

/** Stored with each hash, so that it can rise later. */
const scryptCost = 2 ** 15;
/** A password made here has 96 random bits and cannot be guessed, so importing thousands need not take minutes. */
const madePasswordCost = 2 ** 4;

function stretch(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { N: cost, r: 8, p: 1, maxmem: 256 * 8 * cost };
    scrypt(password.normalize('NFKC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

export function md5(...parts: string[]): string {
  return createHash('md5').update(parts.join(':')).digest('hex');
}

export function hashToken(token: string): string {
  return sha256(token);
}

function randomPassword(): string {
  return randomBytes(12).toString('hex');
}

/** Makes a password if none is given. SIP digest needs a fast hash of it (RFC 2617 3.2.2.2), which is stored encrypted. */
export async function makeCredentials(
  installation: Installation,
  user: string,
  given?: string,
  cost = given === undefined ? madePasswordCost : scryptCost,
): Promise<Credentials & { password: string }> {
  const password = given ?? randomPassword();
  const salt = randomBytes(16);
  const hash = await stretch(password, salt, cost);
  return {
    password,
    passwordHash: ['scrypt', cost, salt.toString('base64'), hash.toString('base64')].join('$'),
    sealedDigest: seal(installation.secret, user, md5(user, installation.config.domain, password)),
  };
}

/** A failure takes as long for an unknown user as for a known one. */
export async function passwordMatches(password: string, stored: Credentials | undefined): Promise<boolean> {
  const [, cost = scryptCost, salt = '', hash = ''] = stored?.passwordHash.split('$') ?? [];
  const candidate = await stretch(password, Buffer.from(salt, 'base64'), Number(cost));
  if (stored && timingSafeEqual(candidate, Buffer.from(hash, 'base64'))) return true;
  if (Number(cost) < scryptCost) await stretch(password, candidate, scryptCost);
  return false;
}

export function unsealDigest(installation: Installation, user: string, { sealedDigest }: Credentials): string {
  const digest = unseal(installation.secret, user, sealedDigest);
  if (!digest) throw new Error('secret.key does not open the stored digests.');
  return digest;
}
