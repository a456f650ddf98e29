import { maxDurationSeconds, type GroupRules } from '../contract/policy.ts';
import type { Cancel, Clock } from '../time/clock.ts';

export type GrantRules = Pick<
  GroupRules,
  'timeLimitSeconds' | 'warningSeconds' | 'extensions' | 'unwatchedSeconds' | 'pauseUnwatched'
>;

export type GrantEvent =
  /** The time left has changed; no `seconds` means no limit. */
  | { type: 'retimed'; seconds?: number }
  /** The limit is near, and the sender is asked whether it needs more (R-5.2.8-007, -011). */
  | { type: 'warned'; seconds: number }
  | { type: 'expired' }
  | { type: 'unwatched'; paused: boolean }
  | { type: 'resumed' };

/** The timers of one permission to transmit: its time limit, and how long nobody has been watching. */
export class Grant {
  paused = false;
  private deadline?: number;
  private limitSeconds: number | null = null;
  private extensionsTaken = 0;
  private watched = false;
  private timeTimers: Cancel[] = [];
  private cancelUnwatched?: Cancel;

  constructor(
    private readonly clock: Clock,
    private rules: GrantRules,
    unlimited: boolean,
    private readonly tell: (event: GrantEvent) => void,
  ) {
    this.setLimit(unlimited);
    this.awaitViewer();
  }

  get secondsLeft(): number | undefined {
    return this.deadline === undefined ? undefined : Math.max(0, Math.ceil((this.deadline - this.clock.now()) / 1000));
  }

  /** A new limit counts from now, so that nobody is cut off without a warning. */
  revise(rules: GrantRules, unlimited: boolean): void {
    const pauseChanged = rules.pauseUnwatched !== this.rules.pauseUnwatched;
    this.rules = rules;
    if (this.setLimit(unlimited)) this.tell({ type: 'retimed', seconds: this.secondsLeft });
    if (pauseChanged) this.restartWatch();
  }

  /** The sender's own request: at most one more period, and only as often as the rules allow. */
  askForMore(seconds: number): boolean {
    if (this.limitSeconds === null || this.extensionsTaken >= this.rules.extensions) return false;
    this.extensionsTaken += 1;
    return this.extend(Math.min(seconds, this.limitSeconds));
  }

  extend(seconds: number): boolean {
    if (this.deadline === undefined) return false;
    this.setDeadline(Math.min(this.deadline + seconds * 1000, this.clock.now() + maxDurationSeconds * 1000));
    this.tell({ type: 'retimed', seconds: this.secondsLeft });
    return true;
  }

  setWatched(watched: boolean): void {
    if (watched === this.watched) return;
    this.watched = watched;
    this.restartWatch();
  }

  close(): void {
    this.setDeadline(undefined);
    this.cancelUnwatched?.();
  }

  private setLimit(unlimited: boolean): boolean {
    const limit = unlimited ? null : this.rules.timeLimitSeconds;
    if (limit === this.limitSeconds) return false;
    this.limitSeconds = limit;
    this.setDeadline(limit === null ? undefined : this.clock.now() + limit * 1000);
    return true;
  }

  private setDeadline(deadline: number | undefined): void {
    for (const cancel of this.timeTimers.splice(0)) cancel();
    this.deadline = deadline;
    if (deadline === undefined) return;
    const leftMs = deadline - this.clock.now();
    const warningMs = Math.min(leftMs, this.rules.warningSeconds * 1000);
    this.timeTimers.push(this.clock.after(leftMs, () => this.tell({ type: 'expired' })));
    // A warning time of 0 ends it without notice (R-5.2.8-008).
    if (warningMs === 0) return;
    const warn = (): void => this.tell({ type: 'warned', seconds: Math.round(warningMs / 1000) });
    this.timeTimers.push(this.clock.after(leftMs - warningMs, warn));
  }

  private restartWatch(): void {
    this.cancelUnwatched?.();
    if (!this.watched) this.awaitViewer();
    if (!this.paused) return;
    this.paused = false;
    this.tell({ type: 'resumed' });
  }

  private awaitViewer(): void {
    this.cancelUnwatched = this.clock.after(this.rules.unwatchedSeconds * 1000, () => {
      this.paused = this.rules.pauseUnwatched;
      this.tell({ type: 'unwatched', paused: this.paused });
    });
  }
}
