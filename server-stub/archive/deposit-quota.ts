import { Refusal } from '../../shared/contract/refusal.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import type { Store } from '../adapters/database/store.ts';

const mebibyte = 1024 ** 2;
const defaultShareOfDisk = 0.1;
/** A device that is refused tries again sooner than this. */
const alarmMs = 300_000;

/** Bounds what one user's devices keep in the archive, so that they cannot crowd out others' footage. */
export class DepositQuota {
  private readonly refusedAt = new Map<string, number>();

  constructor(
    private readonly store: Store,
    private readonly files: RecordingFiles,
    private readonly quotaMiB: number | undefined,
  ) {}

  /** The names of those whose recordings are waiting on their devices. */
  get exceededBy(): string[] {
    return [...this.refusedAt]
      .filter(([, at]) => performance.now() - at < alarmMs)
      .flatMap(([user]) => this.store.users.find(user)?.name ?? []);
  }

  /** The code makes a device keep the recording and try again. */
  expectRoom(user: string, bytes: number): void {
    const quota = this.quotaMiB ? this.quotaMiB * mebibyte : this.files.diskBytes * defaultShareOfDisk;
    if (this.store.deposits.bytesOf(user) + bytes <= quota) return;
    this.refusedAt.set(user, performance.now());
    throw new Refusal(
      'throttled',
      `One user’s devices may store ${Math.floor(quota / mebibyte)} MiB in the archive. An evidence officer or an administrator can make room.`,
    );
  }

  /** What is no longer than an earlier deposit may be that one again, which takes no more room. */
  expectRoomToSend(user: string, bytes: number): void {
    if (bytes > this.store.deposits.largestOf(user)) this.expectRoom(user, bytes);
  }

  noteAccepted(user: string): void {
    this.refusedAt.delete(user);
  }
}
