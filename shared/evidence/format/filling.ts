import type { Manifest, Subject } from '../../contract/evidence.ts';

type Listed = Manifest['originals'][number];

export interface Gap {
  /** Of the original that has it. */
  file: string;
  subject: Subject;
  from: number;
  to: number;
}

export const isOfSameCamera = (one: Subject, other: Subject): boolean =>
  one.user === other.user && one.device === other.device;

/** The unit's own recording that has all of a gap in another recording of it, and no gap of its own there. */
export function fillerOf(gap: Gap, originals: Listed[], allGaps: Gap[]): Listed | undefined {
  return originals.find(
    ({ file, subject, start, end }) =>
      subject.origin === 'unit' &&
      isOfSameCamera(subject, gap.subject) &&
      start <= gap.from &&
      end >= gap.to &&
      !allGaps.some((other) => other.file === file && other.from < gap.to && other.to > gap.from),
  );
}
