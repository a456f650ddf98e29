import { z } from 'zod';
import { Emergency } from './emergency.ts';

export const RunId = z.coerce.number<number>().int().min(1);
export const RunState = z.enum(['preparing', 'waiting', 'running', 'paused', 'ended']);
export type RunState = z.infer<typeof RunState>;

const Heading = z.object({ run: z.number(), name: z.string(), trainer: z.string(), briefing: z.string() });

/** What a user is offered. `automatic` when they asked for it themselves, or were in the run that it restarts. */
export const ExerciseInvitation = Heading.extend({ automatic: z.boolean() });
export type ExerciseInvitation = z.infer<typeof ExerciseInvitation>;

/** What a trainee is told while they are in an exercise. */
export const ExerciseView = Heading.extend({
  state: RunState,
  town: z.boolean(),
  /** Newest first. */
  messages: z.array(z.string()),
  /** The objectives that are open, in a guided exercise. */
  tasks: z.array(z.string()),
  /** Unacknowledged, in the trainee's own live groups. */
  realEmergencies: z.array(Emergency.extend({ groupName: z.string() })),
});
export type ExerciseView = z.infer<typeof ExerciseView>;
