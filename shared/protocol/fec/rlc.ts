import { drawRow } from './coefficients.ts';
import {
  maxAduBytes,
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

/** WSR: the encoding window in 255ths of the latency. On bursty channels this did better than the 191 of RFC 8681. */
export const windowRatio = 255;
const repairIdBytes = 8;
const repairBytes = 1300;
const fullDensity = 15;

/** In symbols. It bounds the memory of both ends. */
const maxWindow = (symbolBytes: number): number => Math.min(2048, Math.floor(2 ** 19 / symbolBytes));
const symbolsFor = (aduBytes: number, symbolBytes: number): number => Math.ceil((aduBytes + prefixBytes) / symbolBytes);

/** Sliding-window random linear codes over GF(2^8) (RFC 8681). */
export class RlcEncoder implements FecEncoder {
  codeRate = 1;
  private readonly kernel: Kernel;
  private readonly stride: number;
  private readonly capacity: number;
  private readonly times: Float64Array;
  private readonly row: Uint8Array;
  private readonly perPacket: number;
  private first = 0;
  private next = 0;
  private key = 1;
  /** Repair symbols that are owed. */
  private credit = 0;
  private repairedAt = 0;

  constructor(
    private readonly format: FecFormat,
    private readonly output: FecOutput,
    makeKernel = bestKernel,
  ) {
    this.stride = padded(format.symbolBytes);
    this.capacity = maxWindow(format.symbolBytes);
    this.kernel = makeKernel((this.capacity + 1) * this.stride);
    this.times = new Float64Array(this.capacity);
    this.row = new Uint8Array(this.capacity);
    this.perPacket = format.symbolBytes < 400 ? Math.floor(repairBytes / format.symbolBytes) : 1;
  }

  push(flow: number, adu: Uint8Array, now: number): void {
    const { symbolBytes } = this.format;
    const count = symbolsFor(adu.length, symbolBytes);
    const packet = withTrailer(adu, 4);
    packet.writeUInt32BE(this.next % 2 ** 32, adu.length);
    for (let part = 0; part < count; part++) {
      const slot = this.next % this.capacity;
      this.next += 1;
      writeAdui(this.kernel.bytes, slot * this.stride, symbolBytes, flow, adu, part * symbolBytes);
      this.times[slot] = now;
    }
    this.output.source(flow, packet);
    this.credit += count * (1 / this.codeRate - 1);
    while (this.credit >= this.perPacket - 1e-9) this.repair(this.perPacket, now);
  }

  tick(now: number): void {
    if (this.credit > 1e-9 && now - this.repairedAt >= this.format.latencyMs / 8)
      this.repair(Math.ceil(this.credit), now);
  }

  private repair(count: number, now: number): void {
    const { kernel, stride, capacity, format } = this;
    const oldest = now - (format.latencyMs * windowRatio) / 255;
    this.first = Math.max(this.first, this.next - capacity);
    while (this.first < this.next - 1 && (this.times[this.first % capacity] as number) < oldest) this.first += 1;
    const row = this.row.subarray(0, this.next - this.first);
    const sum = capacity * stride;
    const packet = Buffer.allocUnsafe(repairIdBytes + count * format.symbolBytes);
    packet.writeUInt16BE(this.key, 0);
    packet.writeUInt16BE((fullDensity << 12) | row.length, 2);
    packet.writeUInt32BE(this.first % 2 ** 32, 4);
    for (let symbol = 0; symbol < count; symbol++, this.key = (this.key + 1) & 0xffff) {
      drawRow(row, this.key, fullDensity);
      kernel.bytes.fill(0, sum);
      for (let at = 0, slot = this.first % capacity; at < row.length; at++, slot = slot + 1 < capacity ? slot + 1 : 0)
        kernel.addMultiple(sum, slot * stride, row[at] as number, stride);
      packet.set(kernel.bytes.subarray(sum, sum + format.symbolBytes), repairIdBytes + symbol * format.symbolBytes);
    }
    this.credit -= count;
    this.repairedAt = now;
    this.output.repair(packet);
  }
}

export class RlcDecoder implements FecDecoder {
  private readonly system: LinearSystem;
  private readonly symbolBytes: number;
  private readonly reach: number;
  private readonly row: Uint8Array;
  /** By slot, the first symbol of a packet that has been delivered, and the symbol after one. */
  private readonly delivered: Float64Array;
  private readonly boundaries: Float64Array;
  /** Recovered symbols that are not part of a delivered packet yet. */
  private readonly loose = new Set<number>();
  private newest = 0;
  private widest = 20;

  /** `unsplit` promises that every packet fits in one symbol, so that one can be read without the one before it. */
  constructor(
    { symbolBytes }: FecFormat,
    private readonly deliver: Deliver,
    makeKernel = bestKernel,
    private readonly unsplit = false,
  ) {
    this.symbolBytes = symbolBytes;
    this.reach = maxWindow(symbolBytes);
    this.system = new LinearSystem(symbolBytes, 4 * this.reach, makeKernel);
    this.row = new Uint8Array(this.reach);
    this.delivered = new Float64Array(4 * this.reach).fill(-1);
    this.boundaries = new Float64Array(4 * this.reach).fill(-1).fill(0, 0, 1);
  }

  source(flow: number, packet: Buffer): void {
    if (packet.length < 4 || packet.length > maxAduBytes + 4) return;
    const { system, symbolBytes } = this;
    const adu = packet.subarray(0, -4);
    const first = this.unwrap(packet.readUInt32BE(packet.length - 4));
    if (this.delivered[first % this.delivered.length] === first || !this.deliver(flow, adu, false)) return;
    const count = symbolsFor(adu.length, symbolBytes);
    // Only an authentic packet moves the window. One far behind it means that the sender has started again.
    if (first < this.newest - 2 * this.reach) system.distrust(this.loose);
    if (first > this.newest || first < this.newest - 2 * this.reach) this.newest = first;
    this.forgetOld();
    this.mark(first, count);
    for (let part = 0; part < count; part++) {
      writeAdui(system.bytes, system.placeOf(first + part), symbolBytes, flow, adu, part * symbolBytes);
      for (const index of system.learn(first + part))
        if (index < first || index >= first + count) this.loose.add(index);
    }
    if (this.loose.size > 0) this.assemble();
  }

  repair(packet: Buffer): void {
    const { system, symbolBytes } = this;
    const count = (packet.length - repairIdBytes) / symbolBytes;
    if (count < 1 || !Number.isInteger(count) || packet.length > Math.max(maxAduBytes, symbolBytes + repairIdBytes))
      return;
    const key = packet.readUInt16BE(0);
    const density = packet.readUInt8(2) >> 4;
    const length = packet.readUInt16BE(2) & 0xfff;
    const first = this.unwrap(packet.readUInt32BE(4));
    if (length > this.reach || first < this.newest - 2 * this.reach || first + length > this.newest + this.reach)
      return;
    this.widest = Math.max(this.widest, length);
    let found = false;
    for (let symbol = 0; symbol < count && system.wants(first, length); symbol++) {
      const at = repairIdBytes + symbol * symbolBytes;
      const row = drawRow(this.row.subarray(0, length), (key + symbol) & 0xffff, density);
      for (const index of system.equate(first, row, packet.subarray(at, at + symbolBytes)))
        found = Boolean(this.loose.add(index));
    }
    if (found) this.assemble();
  }

  private unwrap(esi: number): number {
    const index = this.newest + ((esi - this.newest) | 0);
    return index < 0 ? esi : index;
  }

  /** RFC 8681 appendix D: the system spans twice the decoding window. */
  private forgetOld(): void {
    const horizon = this.newest - Math.min(2 * this.reach, Math.ceil((2 * this.widest * 255) / windowRatio));
    this.system.forgetBefore(horizon);
    if (this.loose.size > 0) for (const index of this.loose) if (index < horizon) this.loose.delete(index);
  }

  private mark(first: number, count: number): void {
    this.delivered[first % this.delivered.length] = first;
    this.boundaries[(first + count) % this.boundaries.length] = first + count;
    if (this.loose.size > 0) for (let index = first; index < first + count; index++) this.loose.delete(index);
  }

  private assemble(): void {
    const { system, symbolBytes } = this;
    for (const first of [...this.loose].sort((a, b) => a - b)) {
      if (!this.unsplit && this.boundaries[first % this.boundaries.length] !== first) continue;
      const head = system.placeOf(first);
      const length = ((system.bytes[head + 1] as number) << 8) | (system.bytes[head + 2] as number);
      const count = symbolsFor(length, symbolBytes);
      const parts = length > maxAduBytes ? [] : Array.from({ length: count }, (_, part) => first + part);
      if (!parts.every((index) => system.has(index))) continue;
      const adui = Buffer.concat(
        parts.map((index) => system.bytes.subarray(system.placeOf(index), system.placeOf(index) + symbolBytes)),
      );
      if (
        parts.length === 0 ||
        !this.deliver(adui.readUInt8(0), adui.subarray(prefixBytes, prefixBytes + length), true)
      ) {
        system.distrust(this.loose);
        return this.loose.clear();
      }
      this.mark(first, count);
    }
  }
}
