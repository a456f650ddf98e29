export interface ClockReading {
  seconds: number;
  speed: number;
  running: boolean;
}

/** A scenario's time, in seconds. It can be paused and sped up. */
export class ScenarioClock {
  speed = 1;
  running = false;
  private markedAt = 0;

  constructor(private marked = 0) {}

  get seconds(): number {
    return this.marked + (this.running ? ((performance.now() - this.markedAt) / 1000) * this.speed : 0);
  }

  /** In real time. */
  msUntil(seconds: number): number {
    return this.running ? Math.max(0, ((seconds - this.seconds) * 1000) / this.speed) : Infinity;
  }

  get reading(): ClockReading {
    return { seconds: this.seconds, speed: this.speed, running: this.running };
  }

  set(change: Partial<ClockReading>): void {
    const { seconds, speed, running } = { ...this.reading, ...change };
    this.marked = seconds;
    this.markedAt = performance.now();
    this.speed = speed;
    this.running = running;
  }
}
