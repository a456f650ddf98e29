export const dayMs = 86_400_000;

export type Cancel = () => void;

/** Monotonic time and timers, passed in so that tests can drive them. */
export interface Clock {
  now(): number;
  after(delayMs: number, action: () => void): Cancel;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  private time = 0;
  private readonly timers = new Set<{ due: number; action: () => void }>();

  now(): number {
    return this.time;
  }

  after(delayMs: number, action: () => void): Cancel {
    const timer = { due: this.time + delayMs, action };
    this.timers.add(timer);
    return () => {
      this.timers.delete(timer);
    };
  }

  advance(ms: number): void {
    const end = this.time + ms;
    for (;;) {
      const next = [...this.timers].sort((a, b) => a.due - b.due)[0];
      if (!next || next.due > end) break;
      this.timers.delete(next);
      this.time = Math.max(this.time, next.due);
      next.action();
    }
    this.time = end;
  }
}

/** Milliseconds since 1970 that never step: the time base of captured frames. */
export function mediaNow(): number {
  return performance.timeOrigin + performance.now();
}
