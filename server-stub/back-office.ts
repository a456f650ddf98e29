import type { Logger } from 'pino';
import { Archive } from './archive/archive.ts';
import { Deposits } from './archive/deposits.ts';
import { IntegrityCheck } from './archive/integrity-check.ts';
import { Playback } from './archive/playback.ts';
import { Review } from './archive/review.ts';
import type { Installation } from './adapters/files/installation.ts';
import { openStore, type Store } from './adapters/database/store.ts';
import { Administration } from './directory/administration.ts';
import { Audit } from './audit/audit.ts';
import { Gate } from './audit/gate.ts';
import { Importer } from './directory/import/importer.ts';
import { Locating } from './audit/locating.ts';

/** The part of the service that needs no network, so the command line can use it too. */
export class BackOffice {
  readonly store: Store;
  readonly gate: Gate;
  readonly administration: Administration;
  readonly importer: Importer;
  readonly audit: Audit;
  readonly archive: Archive;
  readonly locating: Locating;
  readonly playback: Playback;
  readonly deposits: Deposits;
  readonly review: Review;
  readonly integrity: IntegrityCheck;

  constructor(
    readonly installation: Installation,
    readonly log: Logger,
  ) {
    this.store = openStore(installation);
    this.gate = new Gate(this.store, log);
    this.administration = new Administration(installation, this.store, this.gate);
    this.importer = new Importer(installation, this.store, this.gate, this.administration);
    this.archive = new Archive(installation, this.store, this.gate);
    this.locating = new Locating(this.gate);
    this.playback = new Playback(this.archive, this.gate, this.locating);
    this.deposits = new Deposits(this.store, this.gate, this.archive.vault, this.archive.quota);
    this.review = new Review(this.store, this.gate);
    this.integrity = new IntegrityCheck(this.store, this.gate, this.archive.vault);
    this.audit = new Audit(this.store, this.gate, this.locating);
    this.review.noticeRollback(installation.folder);
  }

  async close(): Promise<void> {
    this.audit.checkpoint();
    this.store.db.close();
  }
}
