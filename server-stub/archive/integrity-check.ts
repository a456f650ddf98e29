import { stat } from 'node:fs/promises';
import { setTimeout as wait } from 'node:timers/promises';
import { Recording } from '../../shared/contract/archive.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import { dayMs } from '../../shared/time/clock.ts';
import type { CheckedRecording } from '../adapters/database/recording-reviews.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Gate } from '../audit/gate.ts';
import { noteDamage } from './damage.ts';

/** Slow enough to leave the disk to recording, and enough for 4.6 TiB in a week. */
const bytesPerSecond = 8 * 1024 ** 2;
const readAgainMs = 7 * dayMs;
/** Each file's date is looked at far more often than its content: this many a second. */
const pageSize = 200;
const pageMs = 1000;
const betweenRoundsMs = 3000;
/** A file's date can lag the clock by this much. */
const clockGrainMs = 20;

/** Reads the whole archive over and over, so that damage is found while a backup can still mend it. */
export class IntegrityCheck {
  constructor(
    private readonly store: Store,
    private readonly gate: Gate,
    private readonly files: RecordingFiles,
  ) {}

  /** Until `signal` aborts. */
  async runInBackground(signal: AbortSignal, onFault: (error: unknown) => void): Promise<void> {
    const rest = (ms: number): Promise<void> => wait(ms, undefined, { signal, ref: false });
    let rowid = 0;
    while (!signal.aborted) {
      try {
        await rest(rowid === 0 ? betweenRoundsMs : pageMs);
        const page = this.store.reviews.after(rowid, pageSize);
        rowid = page.length === pageSize ? (page.at(-1)?.rowid ?? 0) : 0;
        for (const recording of page)
          if (await this.isDue(recording))
            await this.check(recording, (bytes) => rest((bytes * 1000) / bytesPerSecond), signal);
      } catch (error) {
        if (!signal.aborted) onFault(error);
      }
    }
  }

  /** At full speed. Returns how many it read, and those that are damaged. */
  async checkAll(): Promise<{ checked: number; damaged: Recording[] }> {
    const damaged: Recording[] = [];
    let checked = 0;
    for (const recording of this.store.reviews.all()) {
      if (recording.state === 'recording') continue;
      await this.check(recording);
      checked += 1;
      const found = this.store.recordings.find(recording.id);
      if (found?.damage) damaged.push(found);
    }
    return { checked, damaged };
  }

  private async isDue({ id, state, damage, checkedAt }: CheckedRecording): Promise<boolean> {
    if (state === 'recording') return false;
    if (Math.abs(Date.now() - checkedAt) > readAgainMs) return true;
    const stats = await stat(this.files.pathOf(id)).catch(() => undefined);
    return stats ? stats.ctimeMs >= checkedAt - clockGrainMs : damage === null;
  }

  private async check(
    { id, end }: CheckedRecording,
    pace?: (bytes: number) => Promise<void>,
    signal?: AbortSignal,
  ): Promise<void> {
    const began = Date.now();
    const damage = await this.files
      .damageTo(id, end, pace)
      .catch((error: unknown) => `it cannot be read (${(error as NodeJS.ErrnoException).code})`);
    signal?.throwIfAborted();
    this.files.forgetIndex(id);
    noteDamage(this.store, this.gate, id, damage);
    this.store.reviews.markChecked(id, began);
  }
}
