import compile from 'watr/compile';
import { multiply } from './galois.ts';

/** Memory for symbols, and the one operation that both codes are made of. Offsets and lengths are multiples of 16. */
export interface Kernel {
  readonly bytes: Uint8Array;
  /** target += factor × source */
  addMultiple(target: number, source: number, factor: number, length: number): void;
}

export type KernelMaker = (size: number) => Kernel;

/**
 * A product is the sum of the products of its two nibbles, and a swizzle looks up 16 of those at once.
 * For each factor, the table holds 16 products of a low nibble and then 16 of a high one.
 */
const source = `
(module
  (import "fec" "memory" (memory 1))
  (import "fec" "table" (global $table i32))
  (func (export "addMultiple") (param $target i32) (param $source i32) (param $factor i32) (param $length i32)
    (local $row i32) (local $end i32) (local $low v128) (local $high v128) (local $mask v128) (local $octets v128)
    (local.set $row (i32.add (global.get $table) (i32.shl (local.get $factor) (i32.const 5))))
    (local.set $low (v128.load (local.get $row)))
    (local.set $high (v128.load offset=16 (local.get $row)))
    (local.set $mask (i8x16.splat (i32.const 15)))
    (local.set $end (i32.add (local.get $target) (local.get $length)))
    (loop $next
      (local.set $octets (v128.load (local.get $source)))
      (v128.store (local.get $target)
        (v128.xor (v128.load (local.get $target))
          (v128.xor
            (i8x16.swizzle (local.get $low) (v128.and (local.get $octets) (local.get $mask)))
            (i8x16.swizzle (local.get $high)
              (v128.and (i16x8.shr_u (local.get $octets) (i32.const 4)) (local.get $mask))))))
      (local.set $source (i32.add (local.get $source) (i32.const 16)))
      (br_if $next (i32.lt_u (local.tee $target (i32.add (local.get $target) (i32.const 16))) (local.get $end))))))`;

const pageBytes = 65_536;
const nibbleProducts = Uint8Array.from({ length: 256 * 32 }, (_, at) =>
  multiply(at >> 5, at & 16 ? (at & 15) << 4 : at & 15),
);
let compiled: WebAssembly.Module | undefined;
let products: Uint8Array | undefined;

export const simdKernel: KernelMaker = (size) => {
  compiled ??= new WebAssembly.Module(compile(source) as Uint8Array<ArrayBuffer>);
  const pages = Math.ceil((size + nibbleProducts.length) / pageBytes);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  new Uint8Array(memory.buffer).set(nibbleProducts, size);
  const { exports } = new WebAssembly.Instance(compiled, { fec: { memory, table: size } });
  return { bytes: new Uint8Array(memory.buffer, 0, size), addMultiple: exports.addMultiple as Kernel['addMultiple'] };
};

export const plainKernel: KernelMaker = (size) => {
  products ??= Uint8Array.from({ length: 65_536 }, (_, at) => multiply(at >> 8, at & 255));
  const table = products;
  const bytes = new Uint8Array(size);
  return {
    bytes,
    addMultiple(target, from, factor, length) {
      const row = factor << 8;
      for (let at = 0; at < length; at++)
        (bytes[target + at] as number) ^= table[row | (bytes[from + at] as number)] as number;
    },
  };
};

/** A processor may lack the instructions, and a process can run out of WebAssembly memories. */
export const bestKernel: KernelMaker = (size) => {
  try {
    return simdKernel(size);
  } catch {
    return plainKernel(size);
  }
};

export const padded = (length: number): number => Math.ceil(length / 16) * 16;
