import { z } from 'zod';
import { DeviceId, DisplayName, Id, Role } from './identity.ts';

/** Per device. */
export const maxAffiliations = 64;

export const Right = z.enum(['transmit', 'receive']);
export type Right = z.infer<typeof Right>;

export const User = z.object({ id: Id, name: DisplayName, role: Role });
export type User = z.infer<typeof User>;

/** The signed-in user. */
export const Account = User.extend({ rights: z.array(Right) });
export type Account = z.infer<typeof Account>;

export const Member = User.extend({
  /** Registered devices only. */
  devices: z.array(z.object({ id: DeviceId, name: DisplayName, affiliated: z.boolean() })),
});
export type Member = z.infer<typeof Member>;

export const OngoingStream = z.object({
  user: Id,
  device: DeviceId,
  /** Milliseconds since 1970, on the server's clock. */
  startedAt: z.number(),
  viewers: z.number().int(),
});
export type OngoingStream = z.infer<typeof OngoingStream>;

export const GroupStatus = z.object({
  id: Id,
  name: DisplayName,
  members: z.array(Member),
  streams: z.array(OngoingStream),
});
export type GroupStatus = z.infer<typeof GroupStatus>;

/** What one user may know: their own account and the groups they belong to. */
export const Directory = z.object({ account: Account, groups: z.array(GroupStatus) });
export type Directory = z.infer<typeof Directory>;

export const DirectoryEvent = z.discriminatedUnion('type', [
  z.object({ type: z.literal('directory'), directory: Directory }),
  z.object({ type: z.literal('group'), group: GroupStatus }),
]);
export type DirectoryEvent = z.infer<typeof DirectoryEvent>;
