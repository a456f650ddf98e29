import { createHmac } from 'node:crypto';
import { deriveKey } from '../../shared/evidence/recorder/signer.ts';

/** One unguessable value for each second. Whatever is signed together with one cannot have been signed before it. */
export class Beacons {
  private readonly key: Buffer;

  constructor(secret: Buffer) {
    this.key = deriveKey(secret, 'beacons');
  }

  at(second = Math.floor(Date.now() / 1000)): string {
    return `${second}:${createHmac('sha256', this.key).update(String(second)).digest('hex').slice(0, 32)}`;
  }

  isAuthentic(beacon: string): boolean {
    return beacon === this.at(Number.parseInt(beacon, 10));
  }
}
