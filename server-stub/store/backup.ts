import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { z } from 'zod';
import { Refusal } from '../../shared/contract/refusal.ts';
import { readJsonFile, writeJsonFile, writePrivateFile } from '../../shared/host/files.ts';
import { sha256 } from '../../shared/recording/signer.ts';
import type { Database } from './database.ts';
import { lockInstallation } from './installation.ts';

const databaseFile = 'vantage.db';
/** The checkpoints are copied before the database, so none of them is ahead of it. `config.json` marks an installation as whole. */
const smallFiles = [
  'audit-checkpoints.jsonl',
  'secret.key',
  'tls-key.pem',
  'tls-certificate.pem',
  'config.json',
] as const;
const largeFolders = ['recordings', 'footage'];

const Manifest = z.object({
  version: z.literal(1, 'this Vantage reads version 1'),
  takenAt: z.iso.datetime(),
  files: z.partialRecord(z.enum([databaseFile, ...smallFiles]), z.string()),
});

const filesIn = (folder: string): string[] =>
  existsSync(folder)
    ? readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isFile() ? entry.name : []))
    : [];
const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? -1;

/** Recordings only ever grow, so the longer of two copies is the better. Returns how many it copied. */
function copyLonger(from: string, to: string): number {
  const longer = filesIn(from).filter((name) => sizeOf(join(from, name)) > sizeOf(join(to, name)));
  mkdirSync(to, { recursive: true, mode: 0o700 });
  for (const name of longer) {
    try {
      copyFileSync(join(from, name), join(to, `${name}.part`));
      renameSync(join(to, `${name}.part`), join(to, name));
    } catch (error) {
      // Retention may have deleted it meanwhile.
      if (existsSync(join(from, name))) throw error;
    }
  }
  return longer.length;
}

/** Safe while the server runs. Into an earlier backup, it copies only what is new, and drops what has been deleted. */
export function backUp(folder: string, db: Database, target: string): { copied: number } {
  const manifest = join(target, 'backup.json');
  if (`${resolve(target)}${sep}`.startsWith(`${resolve(folder)}${sep}`))
    throw new Refusal('invalid', 'Choose a folder outside the installation.');
  if (existsSync(target) && readdirSync(target).length > 0 && !existsSync(manifest))
    throw new Refusal('conflict', `${target} is neither empty nor a backup. Choose another folder.`);
  const before = existsSync(manifest) ? readJsonFile(manifest, Manifest) : undefined;
  if (before?.files['secret.key'] && before.files['secret.key'] !== sha256(readFileSync(join(folder, 'secret.key'))))
    throw new Refusal('conflict', `${target} is a backup of another installation.`);

  // Each state goes into a folder of its own, so a backup that is cut short leaves the one before it whole.
  const takenAt = new Date().toISOString();
  const state = join(target, stateFolder(takenAt));
  if (!before) writeJsonFile(manifest, { version: 1, takenAt, files: {} });
  const names = smallFiles.filter((name) => existsSync(join(folder, name)));
  for (const name of names) writePrivateFile(join(state, name), readFileSync(join(folder, name)));
  writePrivateFile(join(state, databaseFile), '');
  db.run('VACUUM INTO ?', join(state, databaseFile));
  const copied = largeFolders.reduce((sum, name) => sum + copyLonger(join(folder, name), join(target, name)), 0);
  const files = Object.fromEntries(
    [databaseFile, ...names].map((name) => [name, sha256(readFileSync(join(state, name)))]),
  );
  writeJsonFile(manifest, { version: 1, takenAt, files });

  for (const name of readdirSync(target))
    if (name.startsWith('state-') && name !== stateFolder(takenAt)) rmSync(join(target, name), { recursive: true });
  for (const name of largeFolders)
    for (const file of filesIn(join(target, name)))
      if (!existsSync(join(folder, name, file))) rmSync(join(target, name, file));
  return { copied };
}

const stateFolder = (takenAt: string): string => `state-${takenAt.replace(/\D/g, '')}`;

/** Deletes nothing: what the folder held is set aside, and recordings that are newer than the backup stay. */
export function restore(source: string, folder: string): { takenAt: string; setAside?: string } {
  if (!existsSync(join(source, 'backup.json'))) throw new Refusal('not-found', `${source} holds no backup.`);
  const { takenAt, files } = readJsonFile(join(source, 'backup.json'), Manifest);
  const state = join(source, stateFolder(takenAt));
  if (!files[databaseFile]) throw new Refusal('invalid', `The backup in ${source} was never finished.`);
  for (const [name, hash] of Object.entries(files))
    if (sizeOf(join(state, name)) < 0 || sha256(readFileSync(join(state, name))) !== hash)
      throw new Refusal('invalid', `The backup’s ${name} is damaged or missing. Nothing was changed.`);
  if (
    filesIn(join(folder, 'recordings')).length > 0 &&
    existsSync(join(folder, 'secret.key')) &&
    sha256(readFileSync(join(folder, 'secret.key'))) !== files['secret.key']
  )
    throw new Refusal(
      'conflict',
      `${folder} holds another installation, whose recordings this backup’s key cannot open.`,
    );

  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const unlock = lockInstallation(folder);
  try {
    const setAside = join(folder, `before-restore-${Date.now()}`);
    const old = [...smallFiles.toReversed(), databaseFile, `${databaseFile}-wal`, `${databaseFile}-shm`].filter(
      (name) => existsSync(join(folder, name)),
    );
    if (old.length > 0) mkdirSync(setAside, { mode: 0o700 });
    for (const name of old) renameSync(join(folder, name), join(setAside, name));
    for (const name of largeFolders) copyLonger(join(source, name), join(folder, name));
    for (const name of [databaseFile, ...smallFiles] as const)
      if (files[name]) writePrivateFile(join(folder, name), readFileSync(join(state, name)));
    return { takenAt, setAside: old.length > 0 ? setAside : undefined };
  } finally {
    unlock();
  }
}
