import type { Channel } from '../contract/broadcast.ts';
import { seeded } from './random.ts';

/** A radio block of 501 bytes, less its header (TR 26.881 7.2). */
export const blockBytes = 498;
const frameMs = 10;
/** After this many frames the chain has forgotten its state. */
const mixingFrames = 200;

type Chain = [toBad: number, toGood: number, lossWhenGood: number, lossWhenBad: number];

/** In per cent, from tables 7.2-2 and 7.2-3. */
const chains: Record<Channel['speedKmh'], Record<Channel['blerPercent'], Chain>> = {
  3: {
    1: [0.58, 36.13, 0.03, 59.47],
    5: [1.8, 24.01, 0.06, 70.54],
    10: [2.79, 20.9, 0.56, 82.3],
    20: [4.61, 16.8, 1.16, 89.2],
  },
  120: {
    1: [6.06, 94.3, 0, 17.31],
    5: [27.07, 70.95, 0, 19.54],
    10: [46.48, 50.95, 0, 22.33],
    20: [35.6, 63.29, 9.72, 40.4],
  },
};

/** Decides which packets a radio link loses. It delays none: a link that is offered too much just runs through its blocks sooner. */
export class RadioChannel {
  private readonly chain: Chain;
  private readonly random: () => number;
  private bad = false;
  private blocks = 0;
  private blockLost = false;
  private room = 0;
  private busyUntil = -Infinity;

  constructor(
    { speedKmh, blerPercent }: Channel,
    seed: number,
    private readonly blocksPerFrame = 2,
  ) {
    this.chain = chains[speedKmh][blerPercent];
    this.random = seeded(seed, 0);
  }

  /** A packet is lost with any block that holds part of it. Without `now`, packets follow each other with no pause. */
  loses(bytes: number, now?: number): boolean {
    if (now !== undefined && now > this.busyUntil) {
      for (let idle = Math.min(mixingFrames, (now - this.busyUntil) / frameMs); idle >= 1; idle--) this.nextFrame();
      this.room = 0;
      this.busyUntil = now;
    }
    let lost = this.room > 0 && this.blockLost;
    for (this.room -= bytes; this.room < 0; this.room += blockBytes) {
      const blockLost = this.nextBlock();
      if (blockLost) lost = true;
    }
    return lost;
  }

  private nextBlock(): boolean {
    if (this.blocks % this.blocksPerFrame === 0) this.nextFrame();
    this.blocks += 1;
    this.busyUntil += frameMs / this.blocksPerFrame;
    this.blockLost = this.random() * 100 < this.chain[this.bad ? 3 : 2];
    return this.blockLost;
  }

  private nextFrame(): void {
    if (this.random() * 100 < this.chain[this.bad ? 1 : 0]) this.bad = !this.bad;
  }
}
