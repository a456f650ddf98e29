import type { Logger } from 'pino';
import type { Account } from '../../shared/contract/directory.ts';
import { rightPhrases, type Profile, type Right } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { SipRefusal, warning } from '../../shared/protocol/sip/refusals.ts';
import { systemClock } from '../../shared/time/clock.ts';
import { RateLimit } from '../../shared/time/rate-limit.ts';
import type { AuditEvent } from '../adapters/database/audit-log.ts';
import type { DirectoryStore, Store } from '../adapters/database/store.ts';

export interface Actor {
  user: string;
  device: string;
}

/** Whoever can open the data folder. No user can have this ID. */
export const operator: Actor = { user: '(operator)', device: 'command line' };

/** For what no person does: recording, retention, the end of an idle call. */
export const serverItself: Actor = { user: '(server)', device: '' };

/** Neither has an account, and neither needs a right. */
export const isUnrestricted = (actor: Actor): boolean => actor === operator || actor === serverItself;

const powerless: Profile = {
  id: '',
  name: '',
  rights: [],
  maxStreams: null,
  receivesAutomatically: [],
  mode: null,
  mcvideoOnly: false,
};

export interface Needs {
  right?: Right;
  memberOf?: string;
}

export interface Attempt extends Needs {
  action: string;
  target?: string;
  detail?: string;
}

function eventOf(
  { user, device }: Actor,
  { action, target = '', detail = '' }: Attempt,
  refusal?: Refusal,
): AuditEvent {
  return { user, device, action, target, outcome: refusal ? 'refused' : 'done', detail: refusal?.message ?? detail };
}

/** Where a gate's entries go: straight into the database, or into the journal of the live path. */
export interface AuditTrail {
  /** All that `work` stores takes effect, or none of it. */
  atomically<T>(work: () => T): T;
  append(event: AuditEvent): void;
  readonly inAction: boolean;
}

export function storedTrail({ db, audit }: Store): AuditTrail {
  return {
    atomically: (work) => db.transaction(work),
    append: (event) => audit.append(event),
    get inAction() {
      return db.inTransaction;
    },
  };
}

/** The one road for every action: authorise, apply, audit. Rights are read afresh each time. */
export class Gate {
  private readonly anonymousRate = new RateLimit(systemClock, 20, 1);

  constructor(
    private readonly store: DirectoryStore,
    private readonly trail: AuditTrail,
    private readonly log: Logger,
  ) {}

  account(user: string): Account {
    const found = this.store.users.find(user);
    if (!found) throw new Refusal('unauthenticated', 'This account no longer exists.');
    return { ...found, rights: this.profile(user).rights };
  }

  /** A user who has just been removed has a profile that allows nothing. */
  profile(user: string): Profile {
    return this.store.policies.profileOf(user) ?? powerless;
  }

  /** Why `actor` may not act, if they may not. Asking leaves no trace; `perform` does. */
  objection(actor: Actor, { right, memberOf }: Needs): Refusal | undefined {
    if (isUnrestricted(actor)) return undefined;
    if (!this.store.users.find(actor.user)) return new Refusal('unauthenticated', 'This account no longer exists.');
    const { name, rights } = this.account(actor.user);
    if (memberOf !== undefined && !this.store.groups.hasMember(memberOf, actor.user)) {
      const group = this.store.groups.find(memberOf);
      return group
        ? new SipRefusal('forbidden', `${name} is not a member of ${group.name}.`, { warning: warning.notAMember })
        : new SipRefusal('not-found', `There is no group "${memberOf}".`, { warning: warning.noSuchGroup });
    }
    if (right && !rights.includes(right)) {
      return new Refusal('forbidden', `${name} may not ${rightPhrases[right]}. An administrator can change that.`);
    }
    return undefined;
  }

  /** For reading, and for a check ahead of slow work: only a refusal is audited. */
  require(actor: Actor, attempt: Attempt): void {
    const objection = this.objection(actor, attempt);
    if (!objection) return;
    this.record(actor, attempt, objection);
    throw objection;
  }

  /** In the database, `apply` and its audit entry are stored together or not at all. A refusal, from either step, is audited too. */
  perform<T>(actor: Actor, attempt: Attempt, apply: () => T): T {
    try {
      return this.trail.atomically(() => {
        const objection = this.objection(actor, attempt);
        if (objection) throw objection;
        const result = apply();
        this.trail.append(eventOf(actor, attempt));
        this.log.info(eventOf(actor, attempt), 'action');
        return result;
      });
    } catch (error) {
      if (error instanceof Refusal) this.record(actor, attempt, error);
      throw error;
    }
  }

  /** For what needs no authority, such as the end of a transmission, and for refusals made before anyone is known. */
  record(actor: Actor, attempt: Attempt, refusal?: Refusal): void {
    const event = eventOf(actor, attempt, refusal);
    if (refusal) refusal.audited = true;
    try {
      this.trail.append(event);
    } catch (error) {
      // Inside an action, this undoes it. What has happened already can only be logged.
      if (this.trail.inAction) throw error;
      this.log.error({ err: error }, 'the audit log could not be written');
    }
    this.log.info(event, 'action');
  }

  /** For a front's refusals that never reached `perform`. Strangers, and floods, cannot fill the disk this way. */
  recordOnce(actor: Actor | undefined, action: string, refusal: Refusal): void {
    if (refusal.audited || ((!actor || refusal.code === 'throttled') && !this.anonymousRate.take())) return;
    this.record(actor ?? { user: '(unknown)', device: '' }, { action }, refusal);
  }
}
