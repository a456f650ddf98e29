import { z } from 'zod';
import { BroadcastPolicy } from './broadcast.ts';
import { DisplayName, Id, Role } from './identity.ts';
import { CodedFormat } from './video.ts';

/** TS 22.281 5.1.1.3 */
export const VideoMode = z.enum(['urgent', 'non-urgent', 'non-real-time']);
export type VideoMode = z.infer<typeof VideoMode>;

export const modeNames: Record<VideoMode, string> = {
  urgent: 'Urgent real time',
  'non-urgent': 'Non-urgent real time',
  'non-real-time': 'Non real time',
};

export const EmergencyKind = z.enum(['emergency', 'imminent-peril']);
export type EmergencyKind = z.infer<typeof EmergencyKind>;

export const Condition = z.enum([...EmergencyKind.options, 'normal']);
export type Condition = z.infer<typeof Condition>;

export const conditionNames: Record<Condition, string> = {
  emergency: 'Emergency',
  'imminent-peril': 'Imminent peril',
  normal: 'Normal',
};

/** How a stream reaches those invited to it (R-5.2.6.2.2-002). */
export const Delivery = z.enum(['opt-in', 'automatic', 'forced']);
export type Delivery = z.infer<typeof Delivery>;

/** Each completes "may …". */
export const rightPhrases = {
  transmit: 'transmit video',
  'transmit-audio': 'transmit sound',
  receive: 'watch video',
  'leave-forced': 'leave a forced stream',
  override: 'override another transmitter',
  supervise: 'grant, revoke, extend, force and end transmissions',
  'set-mode': 'set video modes and formats',
  'raise-emergency': 'raise an emergency',
  'handle-emergency': 'acknowledge and cancel emergencies',
  'private-call': 'make private calls',
  'automatic-call': 'start a private call without ringing',
  conference: 'start a conference',
  pull: 'pull video from a unit',
  'view-discreetly': 'view a unit discreetly',
  push: 'push video to a user',
  'push-lists': 'use block and allow lists for pushes',
  distribute: 'distribute video to a group',
  forward: 'forward a stream’s details',
  'see-devices': 'see a device’s capabilities and activity',
  'change-resolution': 'change a unit’s video settings',
  'change-codec': 'change a unit’s codec',
  administer: 'administer the service',
  audit: 'read the audit log',
  record: 'start and stop recording',
  play: 'play their groups’ recordings',
  'control-recorders': 'steer a device’s recorder and fetch from it',
  'export-evidence': 'export recordings',
  'manage-recordings': 'see, hold, share, import and delete any recording',
  'switch-cameras': 'turn cameras on and off',
  'switch-displays': 'turn displays on and off',
  'change-field-of-view': 'widen or narrow a camera’s view',
  'move-camera': 'move a camera',
  'motion-sensors': 'switch motion sensors',
  'manage-cameras': 'add, tag and remove cameras',
  'set-triggers': 'set triggers',
  'watch-lists': 'use lists of plates and faces',
  train: 'write scenarios and run exercises for others',
  practise: 'take part in exercises',
} as const;

export type Right = keyof typeof rightPhrases;
export const Right = z.enum(Object.keys(rightPhrases) as [Right, ...Right[]]);

/** R-5.1.6.2-001 lists it. A profile stores it, but no action needs it. */
export const dormantRights: Right[] = ['switch-displays'];

/** Null means no limit. */
const limit = (max: number): z.ZodNullable<z.ZodNumber> => z.number().int().min(1).max(max).nullable();
/** A control packet states a duration in 16 bits. */
export const maxDurationSeconds = 43_200;

export const Profile = z.strictObject({
  id: Id,
  name: DisplayName,
  rights: z.array(Right).max(100),
  maxStreams: limit(1000).default(null),
  /** Transmissions in these conditions are received without being accepted. */
  receivesAutomatically: z.array(Condition).max(3).default([]),
  /** Used wherever the group allows it; null takes the group's mode. */
  mode: VideoMode.nullable().default(null),
  /** R-5.2.4.2-001: SIP devices that are not MCVideo clients cannot register. */
  mcvideoOnly: z.boolean().default(false),
});
export type Profile = z.output<typeof Profile>;

/** `on-demand` keeps the last 30 s ready, and records emergencies, triggers and what a user asks for. */
export const RecordingMode = z.enum(['off', 'on-demand', 'always']);
export type RecordingMode = z.infer<typeof RecordingMode>;

const ruleFields = {
  maxTransmitters: limit(1000).default(null),
  queueing: z.boolean().default(true),
  uplinkKbps: limit(10_000_000).default(null),
  mode: VideoMode.default('urgent'),
  allowedModes: z.array(VideoMode).max(3).default(VideoMode.options),
  /** In order of preference; the first is the default (R-5.1.1.1-009, -010). None allows any. */
  formats: z.array(CodedFormat).max(8).default([]),
  delivery: Delivery.default('opt-in'),
  /** Those who were watching an overridden stream get the overriding one without being asked. */
  followOverride: z.boolean().default(false),
  recording: RecordingMode.default('off'),
  retentionDays: limit(36_500).default(null),
  timeLimitSeconds: limit(maxDurationSeconds).default(null),
  warningSeconds: z.number().int().min(0).max(600).default(15),
  /** How often a sender gets more time just by asking. */
  extensions: z.number().int().min(0).max(100).default(1),
  /** T11 */
  unwatchedSeconds: z.number().int().min(1).max(3600).default(10),
  pauseUnwatched: z.boolean().default(false),
  /** T1 */
  idleSeconds: z.number().int().min(1).max(3600).default(30),
  maxCallSeconds: limit(86_400).default(null),
  endsWithInitiator: z.boolean().default(false),
  endsWhenAlone: z.boolean().default(false),
  minAffiliated: z.number().int().min(1).max(1000).default(1),
};

const modeIsAllowed = (rules: { mode: VideoMode; allowedModes: VideoMode[] }): boolean =>
  rules.allowedModes.includes(rules.mode);
const modeFault = { path: ['mode'], error: 'must be one of the allowed modes' };

/** As they are given. Without `recording`, the recording policy supplies it. */
export const GivenGroupRules = z
  .strictObject({ ...ruleFields, recording: RecordingMode.optional() })
  .refine(modeIsAllowed, modeFault);

export const GroupRules = z.strictObject(ruleFields).refine(modeIsAllowed, modeFault);
export type GroupRules = z.output<typeof GroupRules>;

/** A transmission is on the first level that it matches. An empty list matches anything. */
export const Level = z.strictObject({
  name: DisplayName,
  users: z.array(Id).max(200).default([]),
  roles: z.array(Role).max(6).default([]),
  conditions: z.array(Condition).max(3).default([]),
  modes: z.array(VideoMode).max(3).default([]),
  /** It may cut off a lower level. */
  overrides: z.boolean().default(false),
});
export type Level = z.output<typeof Level>;

/** TS 22.281 5.3. Priorities, transmitter limits and time limits are those that hold on the network. */
export const OffNetworkPolicy = z.strictObject({
  groups: z.array(Id).max(16).default([]),
  validDays: z.number().int().min(1).max(365).default(7),
  /** Raising it gives every group a new key. */
  keyVersion: z.number().int().min(1).default(1),
  maxReceived: limit(100).default(null),
  requestSeconds: limit(3600).default(120),
  dataLimitMegabytes: z.number().min(0.1).max(1_000_000).nullable().default(null),
  maxCallSeconds: limit(86_400).default(null),
  /** Whoever is not listed may call anyone. */
  callers: z
    .array(z.strictObject({ user: Id, callees: z.array(Id).max(50).nullable(), maxCallSeconds: limit(86_400) }))
    .max(1000)
    .default([]),
});
export type OffNetworkPolicy = z.output<typeof OffNetworkPolicy>;

export const ServicePolicy = z.strictObject({
  /** Highest first (R-5.2.7.2-005). What matches no level is on the last. */
  hierarchy: z
    .array(Level)
    .min(4, 'needs at least four levels')
    .max(16, 'has at most 16 levels')
    .prefault([
      { name: 'Emergency', conditions: ['emergency'], overrides: true },
      { name: 'Imminent peril', conditions: ['imminent-peril'], overrides: true },
      { name: 'Dispatcher', roles: ['dispatcher'], overrides: true },
      { name: 'Urgent', modes: ['urgent'] },
      { name: 'Routine', modes: ['non-urgent'] },
      { name: 'Background' },
    ]),
  /** For everything that the server sends to viewers. */
  downlinkKbps: limit(100_000_000).default(null),
  maxConferenceParticipants: z.number().int().min(3).max(25).default(5),
  /** At a user's limit of streams, a private call's video displaces a group's (R-5.2.7.2-004). */
  privatePreempts: z.boolean().default(true),
  /** After this a device deletes its own recordings, unless they are kept (R-5.2.3.2-003). */
  deviceRetentionDays: limit(36_500).default(30),
  broadcast: BroadcastPolicy.prefault({}),
  offNetwork: OffNetworkPolicy.prefault({}),
});
export type ServicePolicy = z.output<typeof ServicePolicy>;
