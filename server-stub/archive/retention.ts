import { RecordedCallKind } from '../../shared/contract/recording-policy.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import { dayMs } from '../../shared/time/clock.ts';
import type { RetentionScope } from '../adapters/database/recordings.ts';
import type { Store } from '../adapters/database/store.ts';

const partitionRetentionDays = 30;
/** In multiples of the disk's reserve: the free room at which an alarm is raised, and at which footage is deleted. */
const warningReserves = 4;
const makeRoomReserves = 2;

/** What the server deletes by itself: recordings that are past their time, and the oldest when the disk is nearly full. */
export class Retention {
  constructor(
    private readonly store: Store,
    private readonly files: RecordingFiles,
    private readonly remove: (id: string, reason: string) => void,
  ) {}

  get nearlyFull(): boolean {
    return this.files.freeBytes < this.files.reserveBytes * makeRoomReserves;
  }

  /** Whether this much can be written without coming near the point at which footage is deleted. */
  canSpare(bytes: number): boolean {
    return this.files.freeBytes - bytes >= this.files.reserveBytes * warningReserves;
  }

  /** A group's rule ends with the group, so what outlives its group stays. */
  sweep(): void {
    const { groups, policies } = this.store;
    const { calls } = policies.recording;
    this.expire('partitions', partitionRetentionDays);
    for (const { id, rules } of groups.list()) this.expire({ group: id }, rules.retentionDays);
    for (const callKind of RecordedCallKind.options) this.expire({ callKind }, calls[callKind].retentionDays);
  }

  /** When recording is about to stop for want of room, the oldest footage goes first. Returns whether any did. */
  makeRoom(): boolean {
    if (!this.nearlyFull) return false;
    const { calls } = this.store.policies.recording;
    const limitedKinds = RecordedCallKind.options.filter((kind) => calls[kind].retentionDays !== null);
    const id = this.store.recordings.oldestUnprotected(limitedKinds);
    if (id) this.remove(id, 'to make room on a full disk');
    return id !== undefined;
  }

  private expire(scope: RetentionScope, days: number | null): void {
    if (days === null) return;
    for (const id of this.store.recordings.expired(scope, Date.now() - days * dayMs))
      this.remove(id, `past the retention of ${days} days`);
  }
}
