import { z } from 'zod';
import { Id, SourceKey } from './identity.ts';

export const fecSchemeNames = {
  rlc: 'Sliding-window RLC',
  'rs-beginning': 'Reed-Solomon, repair at the beginning of the next block',
  'rs-during': 'Reed-Solomon, repair during the next block',
} as const;
export const FecScheme = z.enum(['rlc', 'rs-beginning', 'rs-during']);
export type FecScheme = z.infer<typeof FecScheme>;

export const channelSpeeds = [3, 120] as const;
export const channelLosses = [1, 5, 10, 20] as const;

/** One of the Markov channels of TR 26.881 7.2. */
export const Channel = z.strictObject({ speedKmh: z.literal(channelSpeeds), blerPercent: z.literal(channelLosses) });
export type Channel = z.infer<typeof Channel>;

export const channels = channelSpeeds.flatMap((speedKmh) =>
  channelLosses.map((blerPercent) => ({ speedKmh, blerPercent })),
);
export const describeChannel = ({ speedKmh, blerPercent }: Channel): string =>
  `${blerPercent}% loss at ${speedKmh} km/h`;

export const maxBearers = 8;

export const BroadcastPolicy = z
  .strictObject({
    enabled: z.boolean().default(false),
    /** A stream is broadcast when this many who watch it can hear the bearer. */
    minAudience: z.number().int().min(1).max(1000).default(2),
    /** After repair. A device that loses more goes back to unicast. */
    maxLossPercent: z.number().min(0).max(100).default(1),
    standingBearers: z.number().int().min(0).max(maxBearers).default(1),
    dynamicBearers: z.number().int().min(0).max(maxBearers).default(3),
    /** Of streams, before repair is added. */
    bearerKbps: z.number().int().min(100).max(1_000_000).default(8000),
    qci: z.number().int().min(1).max(255).default(67),
    /** Sound travels in the video's stream (TS 24.281 4.3). */
    unified: z.boolean().default(false),
    fec: FecScheme.nullable().default('rlc'),
    fecBy: z.enum(['server', 'bm-sc']).default('server'),
    latencyMs: z.number().int().min(80).max(2000).default(480),
    /** For trials: the reference BM-SC loses packets as this channel would. */
    channel: Channel.nullable().default(null),
  })
  .refine(
    ({ standingBearers, dynamicBearers }) => standingBearers + dynamicBearers <= maxBearers,
    `there can be ${maxBearers} bearers in all`,
  );
export type BroadcastPolicy = z.output<typeof BroadcastPolicy>;

export const Tmgi = z
  .string()
  .regex(/^([0-9A-F]{6}){1,2}$/i, 'expected 6 or 12 hex digits')
  .toUpperCase();

const Share = z.number().min(0).max(1);
/** Shares of the packets of the last few seconds. */
export const Loss = z.object({ before: Share, after: Share });
export type Loss = z.infer<typeof Loss>;

const Track = z.object({
  ssrc: z
    .number()
    .int()
    .min(0)
    .max(2 ** 32 - 1),
  index: z
    .number()
    .int()
    .min(0)
    .max(2 ** 48 - 1),
});

/** What a device needs to read a group's streams off its bearer. With no streams, it should stop. */
export const BearerAccess = z.object({
  type: z.literal('bearer-access'),
  group: Id,
  key: z.base64().length(40).optional(),
  /** A track's `index` lets a late joiner find the rollover counter (RFC 3711 3.3.1). */
  streams: z.array(z.object({ source: SourceKey, video: Track, audio: Track.optional() })).max(100),
  /** The group's other tracks. Repair covers them too, so they have to pass the check as well. */
  others: z.array(Track).max(2000).default([]),
});
export type BearerAccess = z.infer<typeof BearerAccess>;

export const BearerReport = z.strictObject({
  type: z.literal('bearer-report'),
  streams: z
    .array(
      z.strictObject({
        source: SourceKey,
        /** Absent while the stream is not coming through on the bearer. */
        loss: Loss.optional(),
        unicast: z.boolean(),
        wantsKeyFrame: z.boolean(),
      }),
    )
    .max(100),
});
export type BearerReport = z.infer<typeof BearerReport>;

/** How a tile's stream arrives. */
export interface Arrival {
  /** Absent for unicast. */
  tmgi?: string;
  /** How long repair may take. */
  latencyMs?: number;
  /** How long to hold frames back, going by how unevenly they have come. */
  waitMs?: number;
  loss?: Loss;
  /** Whether any sound has come. */
  sound?: boolean;
}

export const BroadcastStatus = z.object({
  fault: z.string().optional(),
  bearers: z.array(
    z.object({
      tmgi: z.string(),
      address: z.string(),
      standing: z.boolean(),
      listeners: z.number(),
      groups: z.array(
        z.object({
          name: z.string(),
          streams: z.number(),
          receivers: z.number(),
          codeRate: z.number(),
          loss: Share,
          /** As measured on the way out, repair included. */
          kbps: z.number(),
          /** What unicast to the same receivers would take, less `kbps`. It can be negative. */
          savedKbps: z.number(),
        }),
      ),
    }),
  ),
});
export type BroadcastStatus = z.infer<typeof BroadcastStatus>;
