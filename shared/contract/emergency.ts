import { z } from 'zod';
import { DisplayName, Id } from './identity.ts';
import { EmergencyKind } from './policy.ts';

export const Location = z.object({ latitude: z.number().min(-90).max(90), longitude: z.number().min(-180).max(180) });
export type Location = z.infer<typeof Location>;

/** It is listed until it has been both acknowledged and cancelled. */
export const Emergency = z.object({
  id: z.number().int(),
  group: Id,
  user: Id,
  name: DisplayName,
  kind: EmergencyKind,
  raisedAt: z.number(),
  location: Location.optional(),
  /** A name, as is `cancelledBy`. */
  acknowledgedBy: z.string().optional(),
  cancelledBy: z.string().optional(),
});
export type Emergency = z.infer<typeof Emergency>;
