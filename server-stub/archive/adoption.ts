import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { RecordingId } from '../../shared/contract/archive.ts';
import { headerLength, readFragment } from '../../shared/evidence/fragments.ts';
import type { BackOffice } from '../service/back-office.ts';

/**
 * After a restore, lists the recordings that the catalogue does not know, from their own seals. Who might see each, and
 * whether it was held, is lost, so they are restricted and held until an evidence officer has looked. Returns how many.
 */
export async function adoptRecordings({ installation, store, archive }: BackOffice): Promise<number> {
  const folder = join(installation.folder, 'recordings');
  const { recordings } = store;
  let adopted = 0;
  for (const file of existsSync(folder) ? readdirSync(folder) : []) {
    const { data: id } = RecordingId.safeParse(file.replace(/\.vrec$/, ''));
    const index = id && !recordings.find(id) ? archive.vault.index(id) : [];
    const [stored] = id && index.length > 0 ? await Array.fromAsync(archive.vault.read(id, index.slice(0, 1))) : [];
    if (!id || !stored) continue;
    const { subject, start } = readFragment(stored.subarray(headerLength(stored))).seal;
    recordings.add(id, subject, start);
    const added = recordings.find(id);
    if (added) recordings.amend({ ...added, hold: true, restricted: true, tags: ['restored'] });
    adopted += 1;
  }
  archive.recover();
  return adopted;
}
