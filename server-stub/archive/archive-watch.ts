import type { Guard } from '../../shared/host/guard.ts';
import type { Store } from '../adapters/database/store.ts';
import { archiveAlarm } from './archive-alarm.ts';
import type { Archive } from './archive.ts';

/** A search for something to delete reads the whole catalogue, so one that found nothing is not repeated at once. */
const fruitlessMs = 2000;

export interface ArchiveStatus {
  /** For those who record. */
  diskAlarm?: string;
  /** For those who keep the archive. */
  archiveAlarm?: string;
  hasRoom: boolean;
  freeBytes: number;
  damaged: number;
  unreviewed: number;
  auditEntries: number;
}

/** Makes room on a disk that is nearly full, and says how the archive stands. */
export class ArchiveWatch {
  private overwriting = false;
  private searchAfter = 0;

  constructor(
    private readonly store: Store,
    private readonly archive: Archive,
    private readonly guard: Guard,
  ) {}

  /** Footage is deleted only to make room for evidence that is being recorded. */
  look(recording: { any: boolean; live: boolean }): ArchiveStatus {
    const { files, retention, quota } = this.archive;
    if (recording.live) this.guard(() => this.makeRoom());
    const filling = recording.any && !retention.canSpare(0);
    this.overwriting &&= filling;
    const outlook = this.overwriting
      ? 'The server’s disk is nearly full. The oldest unprotected recordings are being deleted.'
      : 'The server’s disk is nearly full, and recording will soon stop.';
    const { waiting } = this.store.reviews;
    const { freeBytes } = files;
    return {
      ...waiting,
      diskAlarm: filling ? outlook : undefined,
      archiveAlarm: archiveAlarm(waiting, quota.exceededBy),
      hasRoom: freeBytes > files.reserveBytes,
      freeBytes,
      auditEntries: this.store.audit.head.seq,
    };
  }

  private makeRoom(): void {
    const { retention } = this.archive;
    if (!retention.nearlyFull || performance.now() < this.searchAfter) return;
    const deleted = retention.makeRoom();
    if (deleted) this.overwriting = true;
    else this.searchAfter = performance.now() + fruitlessMs;
  }
}
