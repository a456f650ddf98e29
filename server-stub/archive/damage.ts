import { Recording } from '../../shared/contract/archive.ts';
import { utc } from '../../shared/evidence/format/clip-check.ts';
import type { Store } from '../adapters/database/store.ts';
import { serverItself, type Gate } from '../audit/gate.ts';

/** Brings the catalogue into line with what a check has found, and logs the change. */
export function noteDamage({ recordings, reviews }: Store, gate: Gate, id: string, damage: string | undefined): void {
  // It may have been deleted while it was being read.
  const recording = recordings.find(id);
  if (!recording || recording.damage?.text === damage) return;
  const action = damage ? 'recording-damaged' : 'recording-mended';
  gate.perform(serverItself, { action, target: id, detail: damage }, () => reviews.setDamage(id, damage));
}

/** One line for a person at the command line. */
export function describeRecording({ id, subject, start, hold, caseId }: Recording): string {
  const facts = [subject.name, subject.groupName, utc(start), caseId && `case ${caseId}`, hold && 'under legal hold'];
  return `${id} (${facts.filter(Boolean).join(', ')})`;
}
