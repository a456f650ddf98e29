import { inverse } from './galois.ts';
import { padded, type Kernel, type KernelMaker } from './kernel.ts';

const maxUnknowns = 512;

interface Unknown {
  index: number;
  column: number;
  /** Where the equation that leads with it lies. */
  row?: number;
}

/**
 * Source symbols by index, and equations about those that are missing, kept in reduced form. Both codes decode with it.
 * All of its memory is taken at the start. A row holds a coefficient per column and then a symbol, so one operation
 * changes both sides of an equation.
 */
export class LinearSystem {
  readonly bytes: Uint8Array;
  private readonly kernel: Kernel;
  private readonly words: Uint32Array;
  private readonly stride: number;
  private readonly rowBytes: number;
  private readonly scratch: number;
  /** The index of the symbol in each slot of the ring. */
  private readonly held: Float64Array;
  /** In order of index. */
  private unknowns: Unknown[] = [];
  private readonly freeColumns = Array.from({ length: maxUnknowns }, (_, at) => maxUnknowns - 1 - at);

  constructor(
    symbolBytes: number,
    private readonly capacity: number,
    makeKernel: KernelMaker,
  ) {
    this.stride = padded(symbolBytes);
    this.rowBytes = maxUnknowns + this.stride;
    this.scratch = capacity * this.stride + maxUnknowns * this.rowBytes;
    this.kernel = makeKernel(this.scratch + this.rowBytes);
    this.bytes = this.kernel.bytes;
    this.words = new Uint32Array(this.bytes.buffer, 0, this.bytes.length / 4);
    this.held = new Float64Array(capacity).fill(-1);
  }

  has(index: number): boolean {
    return this.held[index % this.capacity] === index;
  }

  placeOf(index: number): number {
    return (index % this.capacity) * this.stride;
  }

  /** For a symbol that has been written to its place. Returns the others that follow from it. */
  learn(index: number): number[] {
    this.held[index % this.capacity] = index;
    const late = index <= (this.unknowns.at(-1)?.index ?? -1) && this.unknowns.find((each) => each.index === index);
    if (!late) return [];
    const place = this.placeOf(index);
    this.begin(this.bytes.subarray(place, place + this.stride));
    this.bytes[this.scratch + late.column] = 1;
    return this.reduce().filter((solved) => solved !== index);
  }

  /** Whether any of `count` symbols from `first` is missing, and not more than an equation has room for. */
  wants(first: number, count: number): boolean {
    let missing = 0;
    for (let index = first; index < first + count; index++) if (!this.has(index)) missing += 1;
    return missing > 0 && missing <= maxUnknowns / 2;
  }

  /** Takes an equation that it `wants`. Returns the symbols that follow from it, in order. */
  equate(first: number, coefficients: Uint8Array, symbol: Uint8Array): number[] {
    const { scratch, kernel, stride } = this;
    // Those that this equation is about must keep their columns.
    while (this.freeColumns.length < maxUnknowns / 2) this.abandon(this.unknowns[0] as Unknown);
    this.begin(symbol);
    for (let offset = 0; offset < coefficients.length; offset++) {
      const index = first + offset;
      const factor = coefficients[offset] as number;
      if (this.has(index)) kernel.addMultiple(scratch + maxUnknowns, this.placeOf(index), factor, stride);
      else this.bytes[scratch + this.unknownFor(index).column] = factor;
    }
    return this.reduce();
  }

  forgetBefore(index: number): void {
    while ((this.unknowns[0]?.index ?? index) < index) this.abandon(this.unknowns[0] as Unknown);
  }

  /** After a forgery, nothing that was worked out and not yet proved can be trusted. */
  distrust(indices: Iterable<number>): void {
    for (const index of indices) if (this.has(index)) this.held[index % this.capacity] = -1;
    this.forgetBefore(Infinity);
  }

  private begin(symbol: Uint8Array): void {
    this.bytes.fill(0, this.scratch, this.scratch + this.rowBytes);
    this.bytes.set(symbol, this.scratch + maxUnknowns);
  }

  private unknownFor(index: number): Unknown {
    const before = this.unknowns.findLastIndex((each) => each.index <= index);
    if (this.unknowns[before]?.index === index) return this.unknowns[before];
    const unknown = { index, column: this.freeColumns.pop() as number, row: undefined };
    this.unknowns.splice(before + 1, 0, unknown);
    return unknown;
  }

  private abandon(unknown: Unknown): void {
    this.unknowns.splice(this.unknowns.indexOf(unknown), 1);
    this.freeColumns.push(unknown.column);
    for (const other of this.unknowns)
      if (other.row !== undefined && this.bytes[other.row + unknown.column]) other.row = undefined;
  }

  /** One step of Gauss-Jordan elimination, for the equation in the scratch row. */
  private reduce(): number[] {
    const { bytes, kernel, scratch, rowBytes, unknowns } = this;
    for (const { row, column } of unknowns) {
      const factor = bytes[scratch + column];
      if (row !== undefined && factor) kernel.addMultiple(scratch, row, factor, rowBytes);
    }
    const leader = unknowns.find(({ column }) => bytes[scratch + column]);
    if (!leader) return [];
    const pivot = this.capacity * this.stride + leader.column * rowBytes;
    bytes.fill(0, pivot, pivot + rowBytes);
    kernel.addMultiple(pivot, scratch, inverse(bytes[scratch + leader.column] as number), rowBytes);
    leader.row = pivot;
    const solved = unknowns.filter(({ row, column }) => {
      const factor = row === undefined ? 0 : bytes[row + leader.column];
      if (row === undefined || !factor) return false;
      if (row !== pivot) kernel.addMultiple(row, pivot, factor, rowBytes);
      return this.standsAlone(row, column);
    });
    for (const unknown of solved) {
      const from = (unknown.row as number) + maxUnknowns;
      bytes.copyWithin(this.placeOf(unknown.index), from, from + this.stride);
      this.held[unknown.index % this.capacity] = unknown.index;
      this.freeColumns.push(unknown.column);
    }
    if (solved.length > 0) this.unknowns = unknowns.filter(({ index }) => !this.has(index));
    return solved.map(({ index }) => index);
  }

  private standsAlone(row: number, column: number): boolean {
    let others = 0;
    this.bytes[row + column] = 0;
    for (let word = row / 4; word < (row + maxUnknowns) / 4 && !others; word++) others = this.words[word] as number;
    this.bytes[row + column] = 1;
    return !others;
  }
}
