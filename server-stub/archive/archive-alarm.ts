import type { Store } from '../adapters/database/store.ts';

const maxNames = 3;

const counted = (count: number, one: string, many: string): string =>
  count === 1 ? `1 recording ${one}` : `${count} recordings ${many}`;

/** What in the archive needs an evidence officer or an administrator, if anything does. `names` have a full quota. */
export function archiveAlarm(
  { damaged, unreviewed }: Store['reviews']['waiting'],
  names: string[],
): string | undefined {
  const sentences: string[] = [];
  if (damaged > 0)
    sentences.push(`${counted(damaged, 'is', 'are')} damaged or missing. A backup or a restore mends what it can.`);
  if (unreviewed > 0) sentences.push(`${counted(unreviewed, 'awaits', 'await')} an evidence officer’s review.`);
  if (names.length > 0) {
    const others = names.length > maxNames ? ` and ${names.length - maxNames} more` : '';
    sentences.push(
      `Recordings are waiting on the devices of ${names.slice(0, maxNames).join(', ')}${others}, whose quota is full.`,
    );
  }
  return sentences.join(' ') || undefined;
}
