import type { Loss } from '../../contract/broadcast.ts';

const remembered = 8192;
const markMs = 250;
const windowMs = 3000;
const [missing, inTurn, repaired] = [0, 1, 2];

/** Of one RTP stream: the share of packets that did not come in their turn, and the share that never came. */
export class LossMeter {
  private readonly states = new Uint8Array(remembered);
  private highest = -1;
  private marks: { at: number; highest: number }[] = [];

  add(sequence: number, now: number, recovered = false): void {
    if (this.highest < 0) this.highest = sequence + 0xffff;
    const index = this.highest + (((sequence - this.highest) << 16) >> 16);
    if (index <= this.highest) {
      this.states[index % remembered] ||= repaired;
      return;
    }
    for (let skipped = Math.max(this.highest + 1, index - remembered); skipped < index; skipped++)
      this.states[skipped % remembered] = missing;
    this.states[index % remembered] = recovered ? repaired : inTurn;
    this.highest = index;
    if (now - (this.marks.at(-1)?.at ?? -Infinity) >= markMs)
      this.marks = [...this.marks.slice(-24), { at: now, highest: index }];
  }

  /** Over a few seconds, up to `repairMs` ago: what is newer may yet be repaired. */
  read(now: number, repairMs: number): Loss | undefined {
    const settled = this.marks.filter(({ at }) => at <= now - repairMs && at >= now - repairMs - windowMs);
    const [first = 0, last = 0] = [settled[0]?.highest, settled.at(-1)?.highest];
    const from = Math.max(first, this.highest - remembered + 1);
    if (last <= from) return undefined;
    let before = 0;
    let after = 0;
    for (let index = from + 1; index <= last; index++) {
      before += Number(this.states[index % remembered] !== inTurn);
      after += Number(this.states[index % remembered] === missing);
    }
    return { before: before / (last - from), after: after / (last - from) };
  }
}
