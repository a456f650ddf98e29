import { existsSync } from 'node:fs';
import { DatabaseSync, type SQLInputValue } from 'node:sqlite';
import type { z } from 'zod';
import { Database } from './database.ts';

/** Brings a copy up to the current schema. Returns whether it could, and found no damage. */
export function upgradeCopy(path: string): boolean {
  if (!existsSync(path)) return false;
  try {
    const db = new Database(path);
    const sound = db.damage() === undefined;
    db.close();
    return sound;
  } catch {
    return false;
  }
}

/** Reads a database that may be damaged anywhere, or missing. It gives what it can and counts what it could not. */
export class DatabaseCopy {
  failedReads = 0;
  private readonly sqlite?: DatabaseSync;

  constructor(path: string) {
    if (existsSync(path)) this.sqlite = new DatabaseSync(path, { readOnly: true });
  }

  *rows<Row>(schema: z.ZodType<Row>, sql: string, ...values: SQLInputValue[]): Generator<Row> {
    try {
      for (const row of this.sqlite?.prepare(sql).iterate(...values) ?? []) {
        const { data } = schema.safeParse(row);
        if (data) yield data;
        else this.failedReads += 1;
      }
    } catch {
      this.failedReads += 1;
    }
  }

  all<Row>(schema: z.ZodType<Row>, sql: string, ...values: SQLInputValue[]): Row[] {
    return [...this.rows(schema, sql, ...values)];
  }

  close(): void {
    this.sqlite?.close();
  }
}
