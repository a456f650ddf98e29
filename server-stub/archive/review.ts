import { awaitsReview } from '../../shared/contract/archive.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Store } from '../adapters/database/store.ts';
import { lastCheckpointIn } from '../adapters/files/checkpoints.ts';
import { serverItself, type Actor, type Gate } from '../audit/gate.ts';

/** An evidence officer's word that they have looked at what a restore or a check could not settle. */
export class Review {
  constructor(
    private readonly store: Store,
    private readonly gate: Gate,
  ) {}

  /** Without an ID, all whose protection is not known. Damage has to be seen one recording at a time. Returns how many. */
  confirm(actor: Actor, id?: string): number {
    const { recordings, reviews } = this.store;
    if (id === undefined) return this.confirmAll(actor);
    return this.gate.perform(actor, { action: 'review-recording', target: id, right: 'manage-recordings' }, () => {
      const recording = recordings.find(id);
      if (!recording) throw new Refusal('not-found', 'There is no such recording that you may view.');
      if (!awaitsReview(recording)) throw new Refusal('conflict', 'This recording does not await a review.');
      reviews.markReviewed(id);
      reviews.markDamageSeen(id);
      return 1;
    });
  }

  /**
   * A database that is behind the last signed checkpoint has been replaced by an older one, or has lost its end.
   * Holds may be among what it lacks. This runs before anything can sign a newer checkpoint.
   */
  noticeRollback(folder: string): void {
    const last = lastCheckpointIn(folder);
    if (!last || this.store.audit.hashAt(last.seq) === last.hash) return;
    const detail = `The database lacks entry ${last.seq} of the log, which was signed at ${new Date(last.at).toISOString()}.`;
    this.gate.perform(serverItself, { action: 'database-went-back', detail }, () => this.store.reviews.askForAll());
    this.store.checkpoints.sign(this.store.audit.head);
  }

  private confirmAll(actor: Actor): number {
    return this.gate.perform(actor, { action: 'review-all-recordings', right: 'manage-recordings' }, () => {
      const ids = this.store.reviews.unreviewed();
      for (const id of ids) {
        this.store.reviews.markReviewed(id);
        this.gate.record(actor, { action: 'review-recording', target: id, detail: 'together with all others' });
      }
      return ids.length;
    });
  }
}
