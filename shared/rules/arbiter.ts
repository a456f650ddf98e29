import type { GroupRules } from '../contract/policy.ts';
import type { Clock } from '../time/clock.ts';
import { Grant, type GrantEvent, type GrantRules } from './grant.ts';

/** A control packet states a queue position in one octet. */
export const maxQueued = 250;

export type ArbiterRules = GrantRules & Pick<GroupRules, 'maxTransmitters' | 'queueing' | 'uplinkKbps'>;

/** What a request weighs. */
export interface Claim {
  rank: number;
  kbps: number;
  /** Never cut off for another's sake, and bound by neither time limit nor budget (R-5.2.7.2-009). */
  emergency: boolean;
  /** Cuts off lower ranks without being told to. */
  insists: boolean;
}

export type Shortage = 'limit' | 'capacity';

export const shortageTexts = {
  limit: 'The group has as many transmitters as it allows.',
  capacity: 'The group’s bandwidth budget has no room for this stream.',
  time: 'The time limit was reached.',
};

export type Decision<Id> = { id: Id } & (
  | { type: 'granted'; seconds?: number }
  | { type: 'queued'; position: number }
  | { type: 'rejected'; cause: Shortage }
  /** With `by`, another request took its place. Without, the rules were tightened or time ran out. */
  | { type: 'revoked'; cause: Shortage | 'time'; by?: Id }
  | Exclude<GrantEvent, { type: 'expired' }>
);

interface Holder<Id> {
  id: Id;
  claim: Claim;
  grant: Grant;
}

interface Waiter<Id> {
  id: Id;
  claim: Claim;
  arrival: number;
  /** As last announced. */
  position?: number;
}

/** Whose place a request may take: those it outranks, or on a dispatcher's word any that does not insist. */
export type Authority = 'rank' | 'dispatcher';

/** Decides who transmits in one call (TS 22.281 5.2.6.2.1, 5.2.7). `decide` must not call back into it. */
export class Arbiter<Id> {
  /** Oldest first. */
  private holders: Holder<Id>[] = [];
  private waiters: Waiter<Id>[] = [];
  private arrivals = 0;

  constructor(
    private readonly clock: Clock,
    private rules: ArbiterRules,
    private readonly decide: (decision: Decision<Id>) => void,
  ) {}

  get transmitting(): Id[] {
    return this.holders.map(({ id }) => id);
  }

  get queue(): Id[] {
    return this.waiters.map(({ id }) => id);
  }

  grantOf(id: Id): Grant | undefined {
    return this.holders.find((holder) => holder.id === id)?.grant;
  }

  /** Always answered, and a repeat gets the present answer again. With an authority, it need not wait its turn. */
  request(id: Id, claim: Claim, authority?: Authority): void {
    const grant = this.grantOf(id);
    if (grant) return this.decide({ id, type: 'retimed', seconds: grant.secondsLeft });
    const waiting = this.waiters.find((waiter) => waiter.id === id);
    const arrival = waiting?.arrival ?? this.arrivals;
    if (!waiting) this.arrivals += 1;
    this.waiters = this.waiters.filter((waiter) => waiter.id !== id);
    const displaced = authority && this.wouldDisplace(claim, authority);
    if (displaced) this.admit(id, claim, displaced);
    else this.waiters.push({ id, claim, arrival });
    this.settle();
  }

  /** Ends a transmission or cancels a request. */
  release(id: Id): void {
    this.drop(id);
    this.waiters = this.waiters.filter((waiter) => waiter.id !== id);
    this.settle();
  }

  /** Applies new rules, and new weights to the requests already made. */
  revise(rules: ArbiterRules, claimOf: (id: Id) => Claim): void {
    this.rules = rules;
    for (const entry of [...this.holders, ...this.waiters]) entry.claim = claimOf(entry.id);
    for (const { grant, claim } of this.holders) grant.revise(rules, claim.emergency);
    this.settle();
  }

  /** Those who would have to stop for `claim` to start; nothing if that cannot make room. */
  wouldDisplace(claim: Claim, authority?: Authority): Id[] | undefined {
    const yields = (other: Claim): boolean => {
      if (other.emergency) return false;
      if (authority === 'dispatcher') return !other.insists;
      return authority === 'rank' && other.rank < claim.rank;
    };
    const fits = (gone: Holder<Id>[]): boolean => {
      const claims = [claim, ...this.holders.filter((holder) => !gone.includes(holder)).map((holder) => holder.claim)];
      const shortage = this.shortage(claims);
      return !shortage || (shortage === 'capacity' && claims.every(({ emergency }) => emergency));
    };
    // Start from all who would yield, then spare each that can be spared, the strongest first.
    let gone = this.weakestFirst().filter((holder) => yields(holder.claim));
    if (!fits(gone)) return undefined;
    for (const holder of gone.toReversed()) {
      const spared = gone.filter((other) => other !== holder);
      if (fits(spared)) gone = spared;
    }
    return gone.map(({ id }) => id);
  }

  close(): void {
    for (const id of this.transmitting) this.drop(id);
    this.waiters = [];
  }

  private shortage(claims: Claim[]): Shortage | undefined {
    if (claims.length > (this.rules.maxTransmitters ?? Infinity)) return 'limit';
    const kbps = claims.reduce((sum, claim) => sum + claim.kbps, 0);
    return kbps > (this.rules.uplinkKbps ?? Infinity) ? 'capacity' : undefined;
  }

  private shortageWith(...more: Claim[]): Shortage | undefined {
    return this.shortage([...this.holders.map(({ claim }) => claim), ...more]);
  }

  /** Among equals the newest goes first. */
  private weakestFirst(): Holder<Id>[] {
    return this.holders
      .toReversed()
      .sort((a, b) => +a.claim.emergency - +b.claim.emergency || a.claim.rank - b.claim.rank);
  }

  private drop(id: Id): void {
    this.grantOf(id)?.close();
    this.holders = this.holders.filter((holder) => holder.id !== id);
  }

  private revoke(id: Id, cause: Shortage | 'time', by?: Id): void {
    this.drop(id);
    this.decide({ id, type: 'revoked', cause, by });
  }

  private admit(id: Id, claim: Claim, displaced: Id[]): void {
    for (const other of displaced) this.revoke(other, this.shortageWith(claim) ?? 'capacity', id);
    const grant = new Grant(this.clock, this.rules, claim.emergency, (event) => {
      if (event.type !== 'expired') return this.decide({ id, ...event });
      this.revoke(id, 'time');
      this.settle();
    });
    this.holders.push({ id, claim, grant });
    this.decide({ id, type: 'granted', seconds: grant.secondsLeft });
  }

  private shed(): void {
    for (const { id, claim } of this.weakestFirst()) {
      const shortage = this.shortageWith();
      if (shortage === 'limit' || (shortage && !claim.emergency)) this.revoke(id, shortage);
    }
  }

  private settle(): void {
    this.shed();
    const waiters = this.waiters.sort((a, b) => b.claim.rank - a.claim.rank || a.arrival - b.arrival);
    this.waiters = [];
    for (const waiter of waiters) {
      const { id, claim } = waiter;
      // Nobody slips past a waiting request, or a large stream could wait for ever behind small ones.
      const inTurn = this.waiters.length === 0 || claim.insists;
      const displaced = inTurn && this.wouldDisplace(claim, claim.insists ? 'rank' : undefined);
      const hopeless = !claim.emergency && this.shortage([claim]);
      if (displaced) this.admit(id, claim, displaced);
      else if (this.rules.queueing && !hopeless && this.waiters.length < maxQueued) this.waiters.push(waiter);
      else this.decide({ id, type: 'rejected', cause: hopeless || (this.shortageWith(claim) ?? 'limit') });
      // A displacement can free more than it takes, so those passed over get another look.
      if (displaced && this.waiters.length > 0) {
        this.waiters.push(...waiters.slice(waiters.indexOf(waiter) + 1));
        return this.settle();
      }
    }
    for (const [index, waiter] of this.waiters.entries()) {
      if (waiter.position === index + 1) continue;
      waiter.position = index + 1;
      this.decide({ id: waiter.id, type: 'queued', position: waiter.position });
    }
  }
}
