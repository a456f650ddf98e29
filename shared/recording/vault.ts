import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import {
  close as closeFile,
  closeSync,
  existsSync,
  fdatasync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
  rmSync,
  statfsSync,
  writeSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Refusal } from '../contract/refusal.ts';
import { utc } from '../evidence/clip-check.ts';
import { deriveKey } from './signer.ts';

const magic = Buffer.from('Vantage recording 1\n');
/** Length, start, duration, flags and nonce. They are readable, so that indexing decrypts nothing, and authenticated. */
const headBytes = 4 + 6 + 4 + 1 + 12;
const tagBytes = 16;
const indexesKept = 64;

/** One stored fragment. */
export interface Entry {
  start: number;
  end: number;
  /** It begins with the MP4 header and a key frame. */
  key: boolean;
  afterGap: boolean;
}

export interface PlacedEntry extends Entry {
  offset: number;
  length: number;
}

/** Where decoding has to begin to show `at`. */
export function keyIndexAt(entries: Entry[], at: number): number {
  return Math.max(
    0,
    entries.findLastIndex(({ key, start }) => key && start <= at),
  );
}

/** One recording, while it is being written. */
export interface Tape {
  readonly id: string;
  /** If this throws, nothing was added. */
  append(fragment: Buffer, entry: Entry): void;
  /** `cutOff` when video was lost at its very end, where no seal can say so. */
  close(cutOff?: boolean): void;
}

/** Recordings on disk: one file each, only ever appended to, each fragment encrypted on its own with AES-256-GCM. */
export class Vault {
  private readonly indexes = new Map<string, PlacedEntry[]>();

  /** It never takes the last `reserveBytes` of the disk. */
  constructor(
    readonly folder: string,
    private readonly secret: Buffer,
    readonly reserveBytes: number,
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }

  get freeBytes(): number {
    const { bavail, bsize } = statfsSync(this.folder);
    return bavail * bsize;
  }

  create(id: string): Tape {
    const key = this.keyOf(id);
    let [file, size, syncing, closed] = [-1, 0, false, false];
    let unsynced: Error | null = null;
    const release = (): void => {
      if (!closed || syncing || file < 0) return;
      closeFile(file);
      file = -1;
    };
    return {
      id,
      append: (fragment, entry) => {
        if (closed) throw new Refusal('conflict', 'The recording has ended.');
        if (this.freeBytes < this.reserveBytes + fragment.length) throw new Refusal('unavailable', 'The disk is full.');
        // A disk can take writes and then fail to keep them.
        const lost = unsynced;
        unsynced = null;
        if (lost) throw lost;
        if (file < 0) file = openSync(this.pathOf(id), 'wx', 0o600);
        const record = Buffer.concat([...(size ? [] : [magic]), ...encrypt(key, fragment, entry)]);
        try {
          for (let done = 0; done < record.length;) done += writeSync(file, record, done, undefined, size + done);
        } catch (error) {
          ftruncateSync(file, size);
          throw error;
        }
        size += record.length;
        if (syncing) return;
        syncing = true;
        fdatasync(file, (error) => {
          [syncing, unsynced] = [false, error];
          release();
        });
      },
      close() {
        closed = true;
        release();
      },
    };
  }

  /** Its whole fragments, in order. A tail torn by a crash is left out, and a file that is missing or unreadable has none. */
  index(id: string): PlacedEntry[] {
    if (!existsSync(this.pathOf(id))) return [];
    const entries = this.indexes.get(id) ?? [];
    this.indexes.delete(id);
    this.indexes.set(id, entries);
    for (const [old] of this.indexes) if (this.indexes.size > indexesKept) this.indexes.delete(old);
    const file = openSync(this.pathOf(id), 'r');
    try {
      const { size } = fstatSync(file);
      const head = Buffer.alloc(headBytes);
      readSync(file, head, 0, magic.length, 0);
      if (!magic.equals(head.subarray(0, magic.length))) return [];
      const last = entries.at(-1);
      for (
        let offset = last ? last.offset + last.length : magic.length;
        readSync(file, head, 0, headBytes, offset) === headBytes;
      ) {
        const length = head.readUInt32BE(0);
        if (length <= headBytes + tagBytes || offset + length > size) break;
        const [start, flags] = [head.readUIntBE(4, 6), head.readUInt8(14)];
        entries.push({
          offset,
          length,
          start,
          end: start + head.readUInt32BE(10),
          key: Boolean(flags & 1),
          afterGap: Boolean(flags & 2),
        });
        offset += length;
      }
      return entries;
    } finally {
      closeSync(file);
    }
  }

  /** What must be read to show `from` to `to`: it begins at a key frame. */
  span(id: string, from: number, to: number): PlacedEntry[] {
    const entries = this.index(id);
    if (to < (entries[0]?.start ?? Infinity) || from > (entries.at(-1)?.end ?? 0)) return [];
    return entries.slice(keyIndexAt(entries, from), entries.findLastIndex(({ start }) => start <= to) + 1);
  }

  async *read(id: string, entries: PlacedEntry[]): AsyncGenerator<Buffer> {
    if (entries.length === 0) return;
    const key = this.keyOf(id);
    const file = await open(this.pathOf(id));
    try {
      for (const { offset, length, start } of entries) {
        const { buffer } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
        const fragment = decrypt(key, buffer);
        if (!fragment) throw new Refusal('conflict', `The stored recording is damaged at ${utc(start)}.`);
        yield fragment;
      }
    } finally {
      await file.close();
    }
  }

  remove(id: string): void {
    this.indexes.delete(id);
    rmSync(this.pathOf(id), { force: true });
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.vrec`);
  }

  private keyOf(id: string): Buffer {
    return deriveKey(this.secret, `recording ${id}`);
  }
}

function encrypt(key: Buffer, fragment: Buffer, entry: Entry): Buffer[] {
  const head = Buffer.concat([Buffer.alloc(headBytes - 12), randomBytes(12)]);
  head.writeUInt32BE(headBytes + fragment.length + tagBytes);
  head.writeUIntBE(entry.start, 4, 6);
  head.writeUInt32BE(entry.end - entry.start, 10);
  head[14] = Number(entry.key) | (Number(entry.afterGap) << 1);
  const cipher = createCipheriv('aes-256-gcm', key, head.subarray(-12)).setAAD(head);
  return [head, cipher.update(fragment), cipher.final(), cipher.getAuthTag()];
}

function decrypt(key: Buffer, record: Buffer): Buffer | undefined {
  const head = record.subarray(0, headBytes);
  const decipher = createDecipheriv('aes-256-gcm', key, head.subarray(-12))
    .setAAD(head)
    .setAuthTag(record.subarray(-tagBytes));
  const fragment = decipher.update(record.subarray(headBytes, -tagBytes));
  try {
    decipher.final();
    return fragment;
  } catch {
    return undefined;
  }
}
