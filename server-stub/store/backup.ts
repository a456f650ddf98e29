import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, parse, resolve, sep } from 'node:path';
import { z } from 'zod';
import { Refusal } from '../../shared/contract/refusal.ts';
import { readJsonFile, writeJsonFile, writePrivateFile } from '../../shared/host/files.ts';
import type { Database } from './database.ts';
import { lockInstallation } from './installation.ts';
import { copyFiles, copyWhole, differs, filesIn, flush, hashOf, isLonger, unfinished } from './large-files.ts';

const databaseFile = 'vantage.db';
/** The checkpoints are copied before the database, so none of them is ahead of it. `config.json` marks an installation as whole. */
const smallFiles = [
  'audit-checkpoints.jsonl',
  'secret.key',
  'tls-key.pem',
  'tls-certificate.pem',
  'config.json',
] as const;
const videoFolders = ['recordings', 'footage'];

const Manifest = z.object({
  version: z.literal(1, 'this Vantage reads version 1'),
  takenAt: z.iso.datetime(),
  files: z.partialRecord(z.enum([databaseFile, ...smallFiles]), z.string()),
});

/** Safe while the server runs. Into an earlier backup, it copies only what is new, and drops what has been deleted. */
export function backUp(folder: string, db: Database, target: string): { copied: number } {
  const manifest = join(target, 'backup.json');
  if (`${resolve(target)}${sep}`.startsWith(`${resolve(folder)}${sep}`))
    throw new Refusal('invalid', 'Choose a folder outside the installation.');
  if (existsSync(target) && readdirSync(target).length > 0 && !existsSync(manifest))
    throw new Refusal('conflict', `${target} is neither empty nor a backup. Choose another folder.`);
  const before = existsSync(manifest) ? readJsonFile(manifest, Manifest) : undefined;
  if (before?.files['secret.key'] && before.files['secret.key'] !== hashOf(join(folder, 'secret.key')))
    throw new Refusal('conflict', `${target} is a backup of another installation.`);

  // Each state goes into a folder of its own, so a backup that is cut short leaves the one before it whole.
  const takenAt = new Date().toISOString();
  const state = join(target, stateFolder(takenAt));
  if (before) tidy(target, before.takenAt);
  else writeJsonFile(manifest, { version: 1, takenAt, files: {} });
  const names = smallFiles.filter((name) => existsSync(join(folder, name)));
  for (const name of names) writePrivateFile(join(state, name), readFileSync(join(folder, name)));
  writePrivateFile(join(state, databaseFile), '');
  db.run('VACUUM INTO ?', join(state, databaseFile));
  flush(join(state, databaseFile));
  const copied =
    copyFiles(join(folder, 'recordings'), join(target, 'recordings'), isLonger) +
    copyFiles(join(folder, 'footage'), join(target, 'footage'), differs);
  const files = Object.fromEntries([databaseFile, ...names].map((name) => [name, hashOf(join(state, name))]));
  writeJsonFile(manifest, { version: 1, takenAt, files });
  tidy(target, takenAt);

  // A recording that the catalogue still lists was lost, not deleted, and this may be its last copy.
  const listed = new Set(db.all<{ id: string }>('SELECT id FROM recordings').map(({ id }) => id));
  for (const file of filesIn(join(target, 'recordings')))
    if (!listed.has(parse(file).name) && !existsSync(join(folder, 'recordings', file)))
      rmSync(join(target, 'recordings', file));
  return { copied };
}

/** Removes every state but one, and copies that were cut short. */
function tidy(target: string, takenAt: string): void {
  for (const name of readdirSync(target))
    if (name.startsWith('state-') && name !== stateFolder(takenAt)) rmSync(join(target, name), { recursive: true });
  for (const name of videoFolders)
    for (const file of filesIn(join(target, name))) if (file.endsWith(unfinished)) rmSync(join(target, name, file));
}

const stateFolder = (takenAt: string): string => `state-${takenAt.replace(/\D/g, '')}`;

/** Deletes nothing: what the folder held is set aside, and recordings that are newer than the backup stay. */
export function restore(source: string, folder: string): { takenAt: string; setAside?: string } {
  if (!existsSync(join(source, 'backup.json'))) throw new Refusal('not-found', `${source} holds no backup.`);
  const { takenAt, files } = readJsonFile(join(source, 'backup.json'), Manifest);
  const state = join(source, stateFolder(takenAt));
  if (!files[databaseFile]) throw new Refusal('invalid', `The backup in ${source} was never finished.`);
  for (const [name, hash] of Object.entries(files))
    if (hashOf(join(state, name)) !== hash)
      throw new Refusal('invalid', `The backup’s ${name} is damaged or missing. Nothing was changed.`);
  if (
    filesIn(join(folder, 'recordings')).length > 0 &&
    existsSync(join(folder, 'secret.key')) &&
    hashOf(join(folder, 'secret.key')) !== files['secret.key']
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
    for (const name of videoFolders) copyFiles(join(source, name), join(folder, name), isLonger);
    copyWhole(join(state, databaseFile), join(folder, databaseFile));
    for (const name of smallFiles)
      if (files[name]) writePrivateFile(join(folder, name), readFileSync(join(state, name)));
    return { takenAt, setAside: old.length > 0 ? setAside : undefined };
  } finally {
    unlock();
  }
}
