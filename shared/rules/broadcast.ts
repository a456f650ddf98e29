import type { Loss } from '../contract/broadcast.ts';

const goodReports = 2;
const reportLimitMs = 3000;
const holdDownMs = 5000;
export const lowestCodeRate = 1 / 3;

/** Whether one device should have one stream from the bearer alone. It leaves at once, and comes back slowly. */
export class BearerStanding {
  private good = 0;
  private reportedAt = -Infinity;
  private barredUntil = -Infinity;

  report(loss: Loss | undefined, maxLoss: number, now: number): void {
    const fine = loss !== undefined && loss.after <= maxLoss;
    if (!fine && this.isOnBearer(now)) this.barredUntil = now + holdDownMs;
    this.good = fine ? this.good + 1 : 0;
    this.reportedAt = now;
  }

  isOnBearer(now: number): boolean {
    return this.good >= goodReports && now >= this.barredUntil && now - this.reportedAt < reportLimitMs;
  }
}

/** Loss comes in bursts, so the estimate rises at once and falls by a tenth each second. */
export function followLoss(estimate: number, reported: number, elapsedMs: number): number {
  return Math.max(reported, estimate * 0.9 ** (elapsedMs / 1000));
}

/** On the study's bursty channels, the repair that is needed grows with the loss and shrinks with the latency. */
export function codeRateFor(loss: number, latencyMs: number): number {
  return Math.max(lowestCodeRate, 1 / (1.1 + (loss * 5500) / latencyMs));
}
