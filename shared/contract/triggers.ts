import { z } from 'zod';
import { Location } from './emergency.ts';
import { MotionZone } from './equipment.ts';
import { DisplayName, Id } from './identity.ts';

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** R-5.1.3.3.2-002 */
export const Cause = z.discriminatedUnion('kind', [
  MotionZone.extend({ kind: z.literal('motion') }),
  z.object({
    kind: z.literal('time'),
    at: z.string().regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'expected a time such as 22:30'),
    timeZone: z.string().max(64).refine(isTimeZone, 'expected a time zone such as Europe/London'),
    /** 0 is Sunday. */
    days: z.array(z.number().int().min(0).max(6)).min(1, 'choose at least one day').max(7),
  }),
  z.object({
    kind: z.literal('location'),
    centre: Location,
    metres: z.number().min(10).max(100_000),
    crossing: z.enum(['enters', 'leaves']),
  }),
  z.object({ kind: z.literal('speed'), aboveKmh: z.number().min(1).max(1000) }),
  z.object({ kind: z.enum(['plate', 'face']), list: z.uuid('choose a list') }),
]);
export type Cause = z.infer<typeof Cause>;

export const causeNames: Record<Cause['kind'], string> = {
  motion: 'Motion',
  time: 'Time of day',
  location: 'Location',
  speed: 'Speed',
  plate: 'Number plate',
  face: 'Face',
};

export const Trigger = z.strictObject({
  id: z.uuid(),
  name: DisplayName,
  unit: Id,
  cause: Cause,
  to: z.array(Id).min(1, 'choose at least one recipient').max(24),
  /** How long the picture stays after the last time that it fired. */
  seconds: z.number().int().min(1).max(3600),
  enabled: z.boolean(),
});
export type Trigger = z.infer<typeof Trigger>;

export const TriggerStatus = Trigger.extend({
  /** It acts with this user's rights. */
  owner: Id,
  firedAt: z.number().optional(),
  /** Why it did not reach everyone when it last fired. */
  problem: z.string().optional(),
});
export type TriggerStatus = z.infer<typeof TriggerStatus>;

export const WatchList = z.strictObject({
  id: z.uuid(),
  name: DisplayName,
  kind: z.enum(['plate', 'face']),
  entries: z.array(DisplayName).max(5000),
});
export type WatchList = z.infer<typeof WatchList>;
