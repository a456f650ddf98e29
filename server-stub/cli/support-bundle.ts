import { closeSync, fstatSync, openSync, readSync, statfsSync } from 'node:fs';
import { arch, cpus, release, totalmem, type } from 'node:os';
import { version } from '../../package.json';
import { messageOf } from '../../shared/contract/refusal.ts';
import { Database } from '../adapters/database/database.ts';
import type { Installation } from '../adapters/files/installation.ts';

const logBytes = 1024 * 1024;
/** A list of what may go, so that a field that is added to the log later stays out. */
const logFields = ['level', 'time', 'msg', 'action', 'outcome', 'method'];

function logTail(path: string): object[] {
  const file = openSync(path, 'r');
  const { size } = fstatSync(file);
  const tail = Buffer.alloc(logBytes);
  const length = readSync(file, tail, 0, logBytes, Math.max(0, size - logBytes));
  closeSync(file);
  return tail
    .toString('utf8', 0, length)
    .split('\n')
    .flatMap((line) => {
      try {
        const entry = JSON.parse(line) as Record<string, unknown> & {
          err?: { type?: string; code?: string; stack?: string };
        };
        // An error's message can quote what a user sent. Its kind and its place cannot.
        const where = entry.err?.stack?.split('\n').filter((frame) => /^ {4}at /.test(frame));
        const error = entry.err && { type: entry.err.type, code: entry.err.code, where };
        return { ...Object.fromEntries(logFields.map((name) => [name, entry[name]])), error };
      } catch {
        return [];
      }
    });
}

function describeDatabase(path: string): object {
  try {
    const db = new Database(path);
    const tables = db.all<{ name: string }>("SELECT name FROM sqlite_schema WHERE type = 'table'");
    const rows = tables.map(({ name }) => [
      name,
      db.get<{ count: number }>(`SELECT count(*) AS count FROM "${name}"`)?.count,
    ]);
    const facts = {
      ...db.get<object>('PRAGMA user_version'),
      damage: db.damage(),
      rows: Object.fromEntries(rows) as object,
    };
    db.close();
    return facts;
  } catch (error) {
    return { damage: messageOf(error) };
  }
}

/** For whoever helps with a fault. It has no key, token, password, name or address of a user, and no video. */
export function supportBundle({ config, folder, databasePath, fingerprint }: Installation, log?: string): object {
  const { bavail, bsize } = statfsSync(folder);
  return {
    version: 1,
    madeAt: new Date().toISOString(),
    vantage: version,
    node: process.versions,
    machine: {
      system: `${type()} ${release()} ${arch()}`,
      cores: cpus().length,
      memoryBytes: totalmem(),
      diskFreeBytes: bavail * bsize,
    },
    config: { ...config, turn: config.turn && { urls: config.turn.urls } },
    certificate: fingerprint,
    database: describeDatabase(databasePath),
    log: log ? logTail(log) : [],
  };
}
