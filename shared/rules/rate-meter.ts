const halfLifeMs = 1500;

/** A bit rate, smoothed over a few seconds so that key frames do not show in it. */
export class RateMeter {
  private bits = 0;
  private spanMs = 0;
  private at?: number;

  add(bytes: number, now: number): void {
    this.age(now);
    this.bits += bytes * 8;
  }

  kbps(now: number): number {
    this.age(now);
    // At the very start, one key frame would pass for a high rate.
    return this.bits / Math.max(400, this.spanMs);
  }

  private age(now: number): void {
    const elapsedMs = now - (this.at ?? now);
    const kept = 0.5 ** (elapsedMs / halfLifeMs);
    this.bits *= kept;
    this.spanMs = this.spanMs * kept + ((1 - kept) * halfLifeMs) / Math.LN2;
    this.at = now;
  }
}
