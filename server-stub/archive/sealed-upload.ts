import { open } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { Seal } from '../../shared/contract/evidence.ts';
import { Id } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { ClipCheck, maxFragmentBytes } from '../../shared/evidence/format/clip-check.ts';
import { headerLength } from '../../shared/evidence/format/fragments.ts';
import { nodePrimitives, sha256 } from '../../shared/evidence/recorder/signer.ts';
import type { Upload } from './uploads.ts';

export const notItsOwn = (): Refusal =>
  new Refusal('forbidden', 'A device can forward only what it has recorded itself.');

/** Each fragment of a deposit has its length before it. */
export async function* fragmentsIn({ path, bytes }: Pick<Upload, 'path' | 'bytes'>): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    let at = 0;
    while (at < bytes) {
      const length = (await file.read(Buffer.alloc(4), 0, 4, at)).buffer.readUInt32BE();
      at += 4;
      if (length > maxFragmentBytes || at + length > bytes)
        throw new Refusal('invalid', 'The upload is not a run of sealed fragments.');
      yield (await file.read(Buffer.alloc(length), 0, length, at)).buffer;
      at += length;
    }
  } finally {
    await file.close();
  }
}

/** Checks every seal of a deposit, and returns the first and the last. */
export async function checkSeals(upload: Upload): Promise<{ first: Seal; last: Seal }> {
  const check = new ClipCheck(nodePrimitives);
  let header = '';
  for await (const stored of fragmentsIn(upload)) {
    const length = headerLength(stored);
    if (length > 0) header = sha256(stored.subarray(0, length));
    await check.add(stored.subarray(length), header);
    if (check.faults.length > 0 || !check.first || !check.last) break;
    // The server's signature on an export will vouch for these, and it has seen no capture or beacon of a device's recording.
    const { subject, captures, beacon } = check.last.seal;
    const named =
      Id.safeParse(subject.user).data === subject.user && isDeepStrictEqual(subject, check.first.seal.subject);
    if (!named || beacon || captures.length > 0) throw notItsOwn();
  }
  if (!check.first || !check.last || check.faults.length > 0)
    throw new Refusal('invalid', `The recording is not intact: ${check.faults[0] ?? 'it is empty'}.`);
  return { first: check.first.seal, last: check.last.seal };
}
