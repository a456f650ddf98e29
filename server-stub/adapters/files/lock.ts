import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { Refusal } from '../../../shared/contract/refusal.ts';

/** Returns the way to unlock. SQLite's file lock ends with its process, however that ends. */
function lock(path: string, ifTaken: string): () => void {
  const file = new DatabaseSync(path);
  try {
    file.exec('BEGIN EXCLUSIVE');
  } catch {
    file.close();
    throw new Refusal('conflict', ifTaken);
  }
  return () => file.close();
}

/** Keeps a second server off the folder. */
export function lockInstallation(folder: string): () => void {
  return lock(
    join(folder, 'serve.lock'),
    `Another Vantage server is running on ${folder}. Stop it or use another --data.`,
  );
}

/** Two backups into one folder would each tidy away the other's work. */
export function lockForBackup(folder: string): () => void {
  return lock(join(folder, 'backup.lock'), `Another backup of ${folder} is running. Wait for it to end.`);
}
