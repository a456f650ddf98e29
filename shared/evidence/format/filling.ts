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

/**
 * Where to look for what a gap lacks: the unit's own recording that spans it and has no gap there. That rests on two
 * clocks and proves nothing, so the gap still counts in a verdict.
 */
export function fillingOf(gap: Gap, originals: Listed[], allGaps: Gap[]): string | undefined {
  const filler = originals.find(
    ({ file, subject, start, end }) =>
      subject.origin === 'unit' &&
      isOfSameCamera(subject, gap.subject) &&
      start <= gap.from &&
      end >= gap.to &&
      !allGaps.some((other) => other.file === file && other.from < gap.to && other.to > gap.from),
  );
  return filler && `The unit’s own recording ${filler.playable ?? filler.file} spans that time, by the unit’s clock.`;
}
