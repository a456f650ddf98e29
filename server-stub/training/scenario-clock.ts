/** A scenario's time, in seconds. It can be paused and sped up. */
export class StoryClock {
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

  set(change: Partial<Pick<StoryClock, 'speed' | 'running'>>): void {
    [this.marked, this.markedAt] = [this.seconds, performance.now()];
    Object.assign(this, change);
  }
}
