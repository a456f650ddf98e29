import type { Condition, Delivery, Profile } from '../contract/policy.ts';
import type { Shortage } from './arbiter.ts';

/** One stream going to one device. */
export interface Reception {
  user: string;
  kbps: number;
  /** The stream's place in the hierarchy. */
  rank: number;
  /** The viewer's place in it, which decides between viewers of equal streams. */
  viewerRank: number;
  emergency: boolean;
  forced: boolean;
}

export interface ReceptionLimits {
  maxStreamsOf(user: string): number | null;
  downlinkKbps: number | null;
}

export type Eviction<R> = { reception: R; cause: Shortage };

/** R-5.2.6.2.2-005 to -008. `stream` is what the group or a dispatcher has set for this stream. */
export function deliveryTo(
  profile: Pick<Profile, 'receivesAutomatically'>,
  stream: Delivery,
  condition: Condition,
): Delivery {
  return stream === 'opt-in' && profile.receivesAutomatically.includes(condition) ? 'automatic' : stream;
}

function compare(a: Reception, b: Reception): number {
  return +a.emergency - +b.emergency || +a.forced - +b.forced || a.rank - b.rank || a.viewerRank - b.viewerRank;
}

/** What has to stop for `receptions` (oldest first) to keep the limits: the weakest, and among equals the newest. */
export function evictions<R extends Reception>(receptions: R[], limits: ReceptionLimits): Eviction<R>[] {
  const evicted: Eviction<R>[] = [];
  const counts = new Map<string, number>();
  let kbps = 0;
  for (const reception of receptions.toSorted((a, b) => compare(b, a))) {
    const count = counts.get(reception.user) ?? 0;
    if (count >= (limits.maxStreamsOf(reception.user) ?? Infinity)) {
      evicted.push({ reception, cause: 'limit' });
    } else if (!reception.emergency && kbps + reception.kbps > (limits.downlinkKbps ?? Infinity)) {
      evicted.push({ reception, cause: 'capacity' });
    } else {
      counts.set(reception.user, count + 1);
      kbps += reception.kbps;
    }
  }
  return evicted;
}

/**
 * Whether one more reception can start, and what it displaces. A stream that the viewer `chose` never pushes out
 * another of theirs: they are told to close one.
 */
export function admission<R extends Reception>(
  receptions: R[],
  candidate: R,
  limits: ReceptionLimits,
  chose: boolean,
): { refused: Shortage } | { displaced: Eviction<R>[] } {
  const displaced = evictions([...receptions, candidate], limits);
  const refusal = displaced.find(({ reception, cause }) => reception === candidate || (chose && cause === 'limit'));
  return refusal ? { refused: refusal.cause } : { displaced };
}
