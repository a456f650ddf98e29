import type { Clock } from './clock.ts';

/** A token bucket: `burst` actions at once, then `perSecond`. */
export class RateLimit {
  private tokens: number;
  private filledAt: number;

  constructor(
    private readonly clock: Clock,
    private readonly burst: number,
    private readonly perSecond: number,
  ) {
    this.tokens = burst;
    this.filledAt = clock.now();
  }

  /** Seconds until an action is allowed; 0 when it is allowed now. */
  get waitSeconds(): number {
    const now = this.clock.now();
    this.tokens = Math.min(this.burst, this.tokens + ((now - this.filledAt) / 1000) * this.perSecond);
    this.filledAt = now;
    return Math.max(0, (1 - this.tokens) / this.perSecond);
  }

  take(): boolean {
    if (this.waitSeconds > 0) return false;
    this.tokens -= 1;
    return true;
  }

  giveBack(): void {
    this.tokens = Math.min(this.burst, this.tokens + 1);
  }
}
