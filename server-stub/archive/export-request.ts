import { ExportRequest, Recording } from '../../shared/contract/archive.ts';
import { expectInOrder } from '../../shared/contract/instant.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { utc } from '../../shared/evidence/format/clip-check.ts';
import type { PlacedEntry } from '../../shared/evidence/recorder/recording-files.ts';
import type { Actor } from '../audit/gate.ts';
import type { Archive } from './archive.ts';

/** The stored fragments of one recording that an export's range needs. */
export interface Clip {
  recording: Recording;
  entries: PlacedEntry[];
}

export function hasPictureAt({ entries }: Clip, at: number): boolean {
  const index = entries.findLastIndex(({ start }) => start <= at);
  const [entry, next] = [entries[index], entries[index + 1]];
  return entry !== undefined && (at <= entry.end || next?.afterGap === false);
}

function expectStored(archive: Archive, recording: Recording, to: number): void {
  const stored = archive.files.index(recording.id).at(-1)?.end ?? 0;
  if (stored >= Math.min(recording.end, to) || recording.state === 'recording') return;
  const after = utc(Math.max(stored, recording.start));
  throw new Refusal(
    'conflict',
    `The stored recording of ${recording.subject.name} is missing or damaged after ${after}.`,
  );
}

/** A clip for each recording that is asked for, which may be empty. It refuses whatever could not be done as asked. */
export function clipsFor(archive: Archive, actor: Actor, request: ExportRequest): Clip[] {
  const { from, to, stillsAt, workingCopy } = request;
  expectInOrder(request);
  const clips = [...new Set(request.recordings)].map((id) => {
    const recording = archive.require(actor, id, 'view');
    expectStored(archive, recording, to);
    return { recording, entries: archive.files.span(id, from, to) };
  });
  if (clips.every(({ entries }) => entries.length === 0))
    throw new Refusal('not-found', 'Nothing was recorded in that range.');
  for (const at of stillsAt) {
    if (at < from || at > to)
      throw new Refusal('invalid', `The still at ${utc(at)} is outside the range, ${utc(from)} to ${utc(to)}.`);
    if (!clips.some((clip) => hasPictureAt(clip, at)))
      throw new Refusal('not-found', `Nothing was recorded at ${utc(at)}, so there can be no still of it.`);
  }
  if (workingCopy?.masks.some(({ recording }) => !request.recordings.includes(recording)))
    throw new Refusal('invalid', 'A mask is for a recording that is not in this export.');
  return clips;
}
