/** Resent packets, headers and sound come on top of a grant. */
const tolerance = 1.5;
/** A burst of key frames may be this many seconds' worth of the grant. */
const burstSeconds = 4;

/** A leaky bucket over what one sender has sent. */
export class BitRateMeter {
  private excessKbits = 0;
  private last?: { bytes: number; at: number };

  /** `bytes` counts from the stream's start, and may begin again at 0. Returns whether the sender is over its grant. */
  exceeds(grantKbps: number, bytes: number, at: number): boolean {
    const { last = { bytes, at } } = this;
    this.last = { bytes, at };
    const sentKbits = (Math.max(0, bytes - last.bytes) * 8) / 1000;
    const allowedKbits = (grantKbps * tolerance * (at - last.at)) / 1000;
    this.excessKbits = Math.max(0, this.excessKbits + sentKbits - allowedKbits);
    return this.excessKbits > grantKbps * burstSeconds;
  }
}
