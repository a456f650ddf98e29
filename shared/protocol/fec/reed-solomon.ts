import { reedSolomonRow } from './coefficients.ts';
import {
  prefixBytes,
  withTrailer,
  writeAdui,
  type Deliver,
  type FecDecoder,
  type FecEncoder,
  type FecFormat,
  type FecOutput,
} from './framework.ts';
import { bestKernel, padded, type Kernel } from './kernel.ts';
import { LinearSystem } from './linear-system.ts';

const idBytes = 6;
const maxSymbols = 255;
const keptBlocks = 4;
/** The flow of the empty packets that complete a block when its time is up. */
const fillerFlow = 0;

export interface BlockPlan {
  /** A block's repair goes out at the beginning of the next block, or spread over it (TR 26.881 7.2). */
  schedule: 'beginning' | 'during';
  /** Without it, each block is as long as the rate of the one before allows. */
  length?: number;
}

/** RFC 6865 5.1.2 */
function writeId(packet: Buffer, at: number, block: number, esi: number, k: number): Buffer {
  packet.writeUIntBE(block % 2 ** 24, at, 3);
  packet.writeUInt8(esi, at + 3);
  packet.writeUInt16BE(k, at + 4);
  return packet;
}

/** Reed-Solomon over GF(2^8) (RFC 6865), with S = 0. */
export class ReedSolomonEncoder implements FecEncoder {
  codeRate = 1;
  private readonly kernel: Kernel;
  private readonly stride: number;
  private block = 0;
  private k: number;
  private filled = 0;
  private longest = 0;
  private startedAt = 0;
  private waiting = { packets: [] as Buffer[], sent: 0, since: 0 };

  constructor(
    private readonly format: FecFormat,
    private readonly output: FecOutput,
    private readonly plan: BlockPlan,
    makeKernel = bestKernel,
  ) {
    this.stride = padded(format.symbolBytes);
    this.kernel = makeKernel((maxSymbols + 1) * this.stride);
    this.k = plan.length ?? 8;
  }

  /** The longest that a block may take to fill. */
  private get blockMs(): number {
    return this.format.latencyMs * (this.plan.schedule === 'during' ? 0.45 : 0.9);
  }

  push(flow: number, adu: Uint8Array, now: number): void {
    if (adu.length + prefixBytes > this.format.symbolBytes) return;
    if (this.filled === 0) this.startedAt = now;
    this.add(flow, adu);
    this.release(this.filled / this.k);
    if (this.filled === this.k) this.close(now, this.k);
  }

  tick(now: number): void {
    this.release((now - this.waiting.since) / this.blockMs);
    if (this.filled === 0 || now - this.startedAt < this.blockMs) return;
    // k went out with the first packet, so the block cannot be made shorter.
    const { filled } = this;
    while (this.filled < this.k) this.add(fillerFlow, new Uint8Array());
    this.close(now, filled);
  }

  private add(flow: number, adu: Uint8Array): void {
    writeAdui(this.kernel.bytes, this.filled * this.stride, this.stride, flow, adu);
    this.longest = Math.max(this.longest, adu.length + prefixBytes);
    const packet = writeId(withTrailer(adu, idBytes), adu.length, this.block, this.filled, this.k);
    this.filled += 1;
    this.output.source(flow, packet);
  }

  private close(now: number, carried: number): void {
    const { kernel, stride, k, longest } = this;
    const count = Math.min(maxSymbols - k, Math.ceil(k / this.codeRate - k - 1e-9));
    const sum = maxSymbols * stride;
    const length = padded(longest);
    const packets = Array.from({ length: count }, (_, index) => {
      const row = reedSolomonRow(k, k + index);
      kernel.bytes.fill(0, sum);
      for (let esi = 0; esi < k; esi++) kernel.addMultiple(sum, esi * stride, row[esi] as number, length);
      const packet = writeId(Buffer.allocUnsafe(idBytes + longest), 0, this.block, k + index, k);
      packet.set(kernel.bytes.subarray(sum, sum + longest), idBytes);
      return packet;
    });
    this.release(1);
    this.waiting = { packets, sent: 0, since: now };
    if (this.plan.schedule === 'beginning') this.release(1);
    // A burst of packets says little of the rate, so a block at most doubles.
    const expected = Math.min(2 * k, (0.85 * carried * this.blockMs) / Math.max(1, now - this.startedAt));
    this.k = this.plan.length ?? Math.max(1, Math.floor(Math.min(expected, maxSymbols * this.codeRate)));
    this.block += 1;
    this.filled = 0;
    this.longest = 0;
  }

  private release(share: number): void {
    const { waiting } = this;
    const due = Math.floor(Math.min(1, share) * waiting.packets.length + 1e-9);
    while (waiting.sent < due) {
      const packet = waiting.packets[waiting.sent] as Buffer;
      waiting.sent += 1;
      this.output.repair(packet);
    }
  }
}

export class ReedSolomonDecoder implements FecDecoder {
  private readonly system: LinearSystem;
  private readonly symbolBytes: number;
  /** By slot, the packet that has been handed on. What the system holds beyond that is not proved. */
  private readonly delivered = new Float64Array(2 * keptBlocks * 256).fill(-1);
  private newest = 0;

  constructor(
    { symbolBytes }: FecFormat,
    private readonly deliver: Deliver,
    makeKernel = bestKernel,
  ) {
    this.symbolBytes = symbolBytes;
    this.system = new LinearSystem(symbolBytes, this.delivered.length, makeKernel);
  }

  source(flow: number, packet: Buffer): void {
    const { system } = this;
    const length = packet.length - idBytes;
    if (length < 0 || length + prefixBytes > this.symbolBytes) return;
    const adu = packet.subarray(0, length);
    const block = this.unwrap(packet.readUIntBE(length, 3));
    const index = block * 256 + packet.readUInt8(length + 3);
    if (length === 0 ? system.has(index) : this.delivered[index % this.delivered.length] === index) return;
    // A filler cannot prove itself, so it does not move the window.
    if (length === 0 ? !this.isNear(block) : !this.deliver(flow, adu, false)) return;
    if (length > 0) this.delivered[index % this.delivered.length] = index;
    if (system.has(index)) system.distrust([index]);
    if (length > 0 && (block > this.newest || !this.isNear(block))) {
      system.forgetBefore(block > this.newest ? (block - keptBlocks + 1) * 256 : Infinity);
      this.newest = block;
    }
    writeAdui(system.bytes, system.placeOf(index), padded(this.symbolBytes), flow, adu);
    this.hand(system.learn(index));
  }

  repair(packet: Buffer): void {
    if (packet.length < idBytes + prefixBytes || packet.length > idBytes + this.symbolBytes) return;
    const block = this.unwrap(packet.readUIntBE(0, 3));
    const esi = packet.readUInt8(3);
    const k = packet.readUInt16BE(4);
    if (esi < k || esi >= maxSymbols || !this.isNear(block) || !this.system.wants(block * 256, k)) return;
    this.hand(this.system.equate(block * 256, reedSolomonRow(k, esi), packet.subarray(idBytes)));
  }

  private isNear(block: number): boolean {
    return Math.abs(block - this.newest) < keptBlocks;
  }

  private unwrap(number: number): number {
    const block = this.newest + (((number - this.newest) << 8) >> 8);
    return block < 0 ? number : block;
  }

  private hand(indices: number[]): void {
    const { system } = this;
    for (const [at, index] of indices.entries()) {
      const adui = Buffer.from(system.bytes.subarray(system.placeOf(index), system.placeOf(index) + this.symbolBytes));
      const end = prefixBytes + adui.readUInt16BE(1);
      if (end === prefixBytes) continue;
      if (end > adui.length || !this.deliver(adui.readUInt8(0), adui.subarray(prefixBytes, end), true))
        return system.distrust(indices.slice(at));
      this.delivered[index % this.delivered.length] = index;
    }
  }
}
