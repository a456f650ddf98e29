import { z } from 'zod';
import { Outcome } from './audit.ts';
import { Party, User } from './directory.ts';
import { Location } from './emergency.ts';
import { PublicKey, Signed } from './evidence.ts';
import { DisplayName, Id, PrivateCallId } from './identity.ts';
import { Condition, EmergencyKind, GroupRules, Level, OffNetworkPolicy, VideoMode } from './policy.ts';
import { Nothing, route } from './route.ts';

export const maxJournalBatch = 200;
const Version = z.literal(1, 'this Vantage reads version 1');
const Keys = z.strictObject({ signingKey: PublicKey, exchangeKey: PublicKey });

/** The server's word on who a device is and what it may do. Peers believe this, and nothing that the device says of itself. */
export const PeerCredential = Party.extend({
  type: z.literal('off-network badge'),
  version: Version,
  ...User.omit({ id: true }).shape,
  ...Keys.shape,
  deviceName: DisplayName,
  groups: z.array(Id),
  rights: z.array(z.string()),
  mode: VideoMode.nullable(),
  /** Null for anyone. */
  callees: z.array(Id).nullable(),
  maxCallSeconds: z.number().nullable(),
  issuedAt: z.number(),
  expiresAt: z.number(),
});
export type PeerCredential = z.infer<typeof PeerCredential>;

/** The credentials that this device was given up to `at` no longer count. */
export const Revocation = Party.extend({ at: z.number() });
export type Revocation = z.infer<typeof Revocation>;

/** All that one device needs without the server. */
export const ProfileDocument = z.object({
  type: z.literal('off-network profile'),
  version: Version,
  domain: z.string(),
  badge: Signed,
  revoked: z.array(Revocation).optional(),
  hierarchy: z.array(Level),
  limits: OffNetworkPolicy.pick({ maxReceived: true, requestSeconds: true, dataLimitMegabytes: true }),
  receivesAutomatically: z.array(Condition),
  multicast: z.object({ address: z.ipv4(), port: z.number().int() }),
  groups: z.array(
    z.object({ id: Id, name: DisplayName, key: z.base64().length(44), rules: GroupRules, members: z.array(User) }),
  ),
});
export type ProfileDocument = z.infer<typeof ProfileDocument>;

export const Provision = z.object({
  authority: PublicKey,
  profile: z.object({ body: z.string(), signature: z.string() }),
});
export type Provision = z.infer<typeof Provision>;

const AlertId = z.number().int().min(1);

/** What a device says of itself in a group, or to one other device, beside its control packets. */
export const Presence = z.object({
  affiliated: z.boolean(),
  receives: z.boolean(),
  kbps: z.number().min(0).max(1_000_000),
  /** Of a user's devices, the one with the highest takes their private calls. */
  designation: z.number().int().min(0).default(0),
  alert: z.object({ id: AlertId, kind: EmergencyKind, location: Location.optional() }).optional(),
  acknowledged: z.array(AlertId).max(32).default([]),
  cancelled: z.array(AlertId).max(32).default([]),
  call: z
    .object({
      id: PrivateCallId,
      kind: z.enum(['private', 'pull']),
      state: z.enum(['calling', 'answered', 'ended']),
      automatic: z.boolean(),
      reason: z.string().max(300).optional(),
    })
    .optional(),
});
export type Presence = z.output<typeof Presence>;

const Session = z.string().regex(/^[0-9a-f]{16}$/);
const Count = z
  .number()
  .int()
  .min(0)
  .max(2 ** 48 - 1);

export const Statement = z.object({
  badge: Signed,
  session: Session,
  count: Count,
  /** The latest count heard from each other session. It shows them that this is no replay. */
  hears: z.array(z.tuple([Session, Count])).max(64),
  /** For SRTP and SRTCP from this session. */
  key: z.base64().length(40),
  tracks: z
    .array(
      z.tuple([
        z
          .number()
          .int()
          .min(0)
          .max(2 ** 32 - 1),
        Count,
      ]),
    )
    .max(2),
  presence: Presence,
});
export type Statement = z.output<typeof Statement>;

/** One line of a device's own audit log. `previous` is the SHA-256 of the one before. */
export const JournalEntry = z.object({
  type: z.literal('off-network entry'),
  version: Version,
  journal: z.uuid(),
  seq: z.number().int().min(1),
  previous: z.string().max(64),
  at: z.number().min(0).max(8e15),
  action: z.string().regex(/^[a-z-]{1,40}$/),
  target: z.string().max(300),
  outcome: Outcome,
  detail: z.string().max(500),
});
export type JournalEntry = z.infer<typeof JournalEntry>;

export const offNetworkRoutes = {
  provision: route('POST /off-network/profile', 'A signed profile for the caller’s device', Keys, Provision),
  reportDeparture: route(
    'POST /off-network/departure',
    'Say that this device is about to go off-network',
    Nothing,
    Nothing,
  ),
  handOverJournal: route(
    'POST /off-network/journal',
    'Add what a device logged off-network to the audit log; repeats are skipped',
    z.strictObject({ badge: Signed, entries: z.array(Signed).min(1).max(maxJournalBatch) }),
    Nothing,
  ),
};

/** For the screen. */
export interface OffNetworkView {
  active: boolean;
  expiresAt: number;
  peers: number;
  serverIsBack: boolean;
  /** This device takes its user's private calls. */
  designated: boolean;
}
