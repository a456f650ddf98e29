// Users, groups and recordings are either live, or in a partition: a closed world on the same server, such as one
// trainee's exercise. Nothing in a partition reaches another or live work, and nothing in it is evidence.

/** The IDs in a partition begin with this. It is part of the stored format. */
export const partitionPrefix = 'exercise.';

export const isLive = (id: string): boolean => !id.startsWith(partitionPrefix);

/** Nothing, for what is live. */
export const partitionOf = (id: string): string | undefined => /^exercise\.\d+[a-z](?=\.)/.exec(id)?.[0];
