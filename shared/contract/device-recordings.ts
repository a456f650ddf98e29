import { z } from 'zod';
import { RecordingId } from './archive.ts';
import { PublicKey } from './evidence.ts';
import { Id } from './identity.ts';
import { Instant } from './instant.ts';

/** A report has to fit a SIP message. Older ones are listed as newer ones go. */
export const maxListedRecordings = 100;

/** What a device says of its own recordings. */
export const RecorderReport = z.object({
  key: PublicKey,
  /** It has a camera that can be recorded and a way to play recordings out. */
  steerable: z.boolean(),
  recording: z.boolean(),
  playing: RecordingId.optional(),
  recordings: z
    .array(
      z.object({
        id: RecordingId,
        name: z.string().max(300),
        start: z.number(),
        end: z.number(),
        kept: z.boolean(),
        forwarding: z.boolean(),
      }),
    )
    .max(maxListedRecordings),
});
export type RecorderReport = z.infer<typeof RecorderReport>;

/** A recording that `user` left on a console, which the next user sends for them. `kept` if it was marked Keep. */
export const HandOver = z.strictObject({ user: Id, kept: z.boolean() });
export type HandOver = z.infer<typeof HandOver>;

/** TS 22.281 5.1.3.3, 5.2.3 */
export const RecorderOrder = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('record'), on: z.boolean() }),
  z.strictObject({ action: z.literal('play'), id: RecordingId, from: Instant, fast: z.boolean() }),
  z.strictObject({ action: z.literal('stop-playing') }),
  z.strictObject({ action: z.literal('forward'), id: RecordingId, from: Instant, to: Instant }),
  z.strictObject({ action: z.literal('keep'), id: RecordingId, kept: z.boolean() }),
  z.strictObject({ action: z.literal('erase'), id: RecordingId }),
]);
export type RecorderOrder = z.output<typeof RecorderOrder>;
