import { existsSync } from 'node:fs';
import { DatabaseSync, type SQLInputValue } from 'node:sqlite';
import type { z } from 'zod';
import { Database } from '../../adapters/database/database.ts';

/** The database that a restore replaces. It may be damaged anywhere, so it gives what it can and says whether that was all. */
export class ReplacedDatabase {
  /** Until a read fails. */
  readWhole = false;
  private readonly sqlite?: DatabaseSync;

  /** `path` is a copy, since opening it brings it up to the current schema. */
  constructor(path: string) {
    if (!existsSync(path)) return;
    try {
      const db = new Database(path);
      this.readWhole = db.damage() === undefined;
      db.close();
    } catch {
      // Parts of it may still be readable.
    }
    this.sqlite = new DatabaseSync(path, { readOnly: true });
  }

  *rows<Row>(schema: z.ZodType<Row>, sql: string, ...values: SQLInputValue[]): Generator<Row> {
    try {
      for (const row of this.sqlite?.prepare(sql).iterate(...values) ?? []) {
        const { data } = schema.safeParse(row);
        if (data) yield data;
        else this.readWhole = false;
      }
    } catch {
      this.readWhole = false;
    }
  }

  all<Row>(schema: z.ZodType<Row>, sql: string, ...values: SQLInputValue[]): Row[] {
    return [...this.rows(schema, sql, ...values)];
  }

  close(): void {
    this.sqlite?.close();
  }
}
