import { statSync } from 'node:fs';
import { DatabaseSync, type SQLInputValue, type StatementSync } from 'node:sqlite';
import { messageOf, Refusal } from '../../../shared/contract/refusal.ts';
import { migrations } from './migrations.ts';

const remedy = 'If it is damaged, use "vantage-server restore".';

/** SQLite at the current schema version, with each statement prepared once. */
export class Database {
  private readonly sqlite: DatabaseSync;
  private readonly statements = new Map<string, StatementSync>();
  private readonly inode?: bigint;

  constructor(
    private readonly path: string,
    steps: readonly string[] = migrations,
  ) {
    // The command line may write while the server runs.
    this.sqlite = new DatabaseSync(path, { timeout: 5000 });
    this.inode = this.inodeNow;
    try {
      this.sqlite.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON');
      this.migrate(path, steps);
    } catch (error) {
      this.sqlite.close();
      throw error instanceof Refusal
        ? error
        : new Refusal('invalid', `Cannot open ${path}: ${messageOf(error)}. ${remedy}`);
    }
  }

  all<Row>(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.prepared(sql).all(...values) as Row[];
  }

  get<Row>(sql: string, ...values: SQLInputValue[]): Row | undefined {
    return this.prepared(sql).get(...values) as Row | undefined;
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...values: SQLInputValue[]): number {
    return Number(this.prepared(sql).run(...values).changes);
  }

  /** All of `work` takes effect or none of it. Transactions may nest. */
  transaction<T>(work: () => T): T {
    const nested = this.sqlite.isTransaction;
    // SQLite would go on writing to a file that has been deleted or replaced.
    if (!nested && this.inode !== this.inodeNow) throw new Error('the database file is gone');
    this.sqlite.exec(nested ? 'SAVEPOINT step' : 'BEGIN IMMEDIATE');
    try {
      const result = work();
      this.sqlite.exec(nested ? 'RELEASE step' : 'COMMIT');
      return result;
    } catch (error) {
      // SQLite has already rolled back after some errors, such as a full disk.
      if (this.sqlite.isTransaction) this.sqlite.exec(nested ? 'ROLLBACK TO step; RELEASE step' : 'ROLLBACK');
      throw error;
    }
  }

  /** All that `read` sees is of one moment. It does not wait for writers. */
  snapshot<T>(read: () => T): T {
    if (this.sqlite.isTransaction) return read();
    this.sqlite.exec('BEGIN DEFERRED');
    try {
      return read();
    } finally {
      if (this.inTransaction) this.sqlite.exec('ROLLBACK');
    }
  }

  /** The first thing that is wrong with the file, if anything is. It reads all of it. */
  damage(): string | undefined {
    try {
      const { quick_check: found } = this.get<{ quick_check: string }>('PRAGMA quick_check(1)') ?? {};
      return found === 'ok' ? undefined : found?.replaceAll('\n', ' ');
    } catch (error) {
      return messageOf(error);
    }
  }

  expectIntact(): void {
    const damage = this.damage();
    if (damage) throw new Refusal('invalid', `${this.path} is damaged (${damage}). Use "vantage-server restore".`);
  }

  get isOpen(): boolean {
    return this.sqlite.isOpen;
  }

  get inTransaction(): boolean {
    return this.sqlite.isOpen && this.sqlite.isTransaction;
  }

  close(): void {
    if (this.sqlite.isOpen) this.sqlite.close();
  }

  private get inodeNow(): bigint | undefined {
    return this.path === ':memory:' ? undefined : statSync(this.path, { bigint: true, throwIfNoEntry: false })?.ino;
  }

  private prepared(sql: string): StatementSync {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private migrate(path: string, steps: readonly string[]): void {
    this.transaction(() => {
      const version = this.get<{ user_version: number }>('PRAGMA user_version')?.user_version ?? 0;
      if (version > steps.length) {
        throw new Refusal(
          'conflict',
          `${path} has version ${version}, from a newer Vantage. Upgrade Vantage to open it.`,
        );
      }
      if (version === steps.length) return;
      for (const step of steps.slice(version)) this.sqlite.exec(step);
      this.sqlite.exec(`PRAGMA user_version = ${steps.length}`);
    });
  }
}
