import { uploadChunkBytes } from '../../contract/archive.ts';
import { HandOver } from '../../contract/device-recordings.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { ApiClient } from './api-client.ts';
import type { RecordingFolder } from './recording-folder.ts';

export const wholeRecording = { from: 0, to: 8e15 };

/** Whether a deposit that failed so is worth trying again. */
export const mayPass = (error: unknown): boolean =>
  !(error instanceof Refusal) || ['unavailable', 'throttled', 'unauthenticated'].includes(error.code);

/** Sends a range of a recording to the archive. The server takes one upload from a device at a time. */
export async function deposit(
  api: ApiClient,
  folder: RecordingFolder,
  id: string,
  { from, to }: typeof wholeRecording,
  handOver?: HandOver,
): Promise<void> {
  let offset = 0;
  let pending = Buffer.alloc(0);
  const sendChunk = async (): Promise<void> => {
    const chunk = pending.subarray(0, uploadChunkBytes);
    await api.call('uploadClip', { purpose: 'deposit', offset, base64: chunk.toString('base64') });
    offset += chunk.length;
    pending = pending.subarray(chunk.length);
  };
  for await (const fragment of folder.files.read(id, folder.files.span(id, from, to))) {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(fragment.length);
    pending = Buffer.concat([pending, length, fragment]);
    while (pending.length > uploadChunkBytes) await sendChunk();
  }
  if (pending.length === 0) throw new Refusal('invalid', 'None of it can be read.');
  await sendChunk();
  const cutOff = folder.cards.get(id)?.cutOff && !folder.open.has(id) && to >= folder.endOf(id);
  await api.call('depositRecording', { cutOff, handOver });
}
