import { Refusal } from '../../shared/contract/refusal.ts';
import type { Clock } from '../../shared/time/clock.ts';
import { RateLimit } from '../../shared/time/rate-limit.ts';

const maxTracked = 10_000;

/** Slows password guessing. Counting by address keeps a stranger from locking a user out everywhere. */
export class SignInThrottle {
  private readonly limits = new Map<string, RateLimit>();

  constructor(private readonly clock: Clock) {}

  /** Counts an attempt as failed until the returned function says that it succeeded. */
  begin(user: string, address: string): () => void {
    const limits = [this.limit(`${address} ${user}`, 10, 1 / 30), this.limit(address, 100, 1)];
    const wait = Math.ceil(Math.max(...limits.map((limit) => limit.waitSeconds)));
    if (wait > 0) throw new Refusal('throttled', `Too many failed sign-ins. Try again in ${wait} s.`);
    for (const limit of limits) limit.take();
    return () => limits.forEach((limit) => limit.giveBack());
  }

  private limit(key: string, burst: number, perSecond: number): RateLimit {
    const limit = this.limits.get(key) ?? new RateLimit(this.clock, burst, perSecond);
    this.limits.delete(key);
    this.limits.set(key, limit);
    if (this.limits.size > maxTracked) this.limits.delete(this.limits.keys().next().value ?? '');
    return limit;
  }
}
