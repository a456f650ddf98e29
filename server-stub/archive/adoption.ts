import { Seal } from '../../shared/contract/evidence.ts';
import { isLive } from '../../shared/contract/partition.ts';
import { headerLength, readFragment } from '../../shared/evidence/format/fragments.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import type { Store } from '../adapters/database/store.ts';
import { serverItself, type Gate } from '../audit/gate.ts';

/** The first seal that can be read. */
export async function firstSealOf(files: RecordingFiles, id: string): Promise<Seal | undefined> {
  for (const entry of files.index(id)) {
    const [stored] = await Array.fromAsync(files.read(id, [entry])).catch(() => []);
    if (stored) return readFragment(stored.subarray(headerLength(stored))).seal;
  }
  return undefined;
}

/** For a recording of which no trustworthy entry is left. */
export function holdAsRestored({ recordings, reviews }: Store, id: string): void {
  const recording = recordings.find(id);
  // An exercise is no evidence, and nobody could lift its hold.
  if (!recording || !isLive(recording.subject.group)) return;
  recordings.amend({ ...recording, hold: true, restricted: true, tags: [...new Set([...recording.tags, 'restored'])] });
  reviews.ask(id);
}

/**
 * Lists the files that the catalogue does not know, from their own seals. Who might see each, and whether it was held,
 * is lost, so they are restricted and held. A file whose deletion is in the log was left by a crash, and goes.
 * Returns those that it listed, and those that it could not read, which stay where they are.
 */
export async function adoptRecordings(
  store: Store,
  gate: Gate,
  files: RecordingFiles,
): Promise<{ adopted: string[]; unreadable: string[] }> {
  const { recordings, audit } = store;
  const outcome = { adopted: [] as string[], unreadable: [] as string[] };
  for (const id of files.ids().filter((each) => !recordings.find(each))) {
    if (audit.saysDeleted(id)) {
      files.remove(id);
      continue;
    }
    const seal = await firstSealOf(files, id);
    outcome[seal ? 'adopted' : 'unreadable'].push(id);
    if (!seal) continue;
    gate.perform(serverItself, { action: 'recording-restored', target: id, detail: 'found without an entry' }, () => {
      recordings.add(id, seal.subject, seal.start);
      // The group that has that ID now may not be the one that it was recorded for.
      recordings.setOwner(id, null);
      recordings.setProgress(id, files.index(id).at(-1)?.end ?? seal.end, 'interrupted');
      holdAsRestored(store, id);
    });
  }
  return outcome;
}
