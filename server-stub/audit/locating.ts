import type { Actor, Gate } from './gate.ts';
import { Sittings } from './sittings.ts';

const sittingMs = 600_000;
/** So many IDs fit an entry's target. */
const usersPerEntry = 90;

/** Who may learn where a person is or was, and the log of who has (R-5.1.10.2-008). */
export class Locating {
  private readonly sittings = new Sittings(sittingMs);

  constructor(private readonly gate: Gate) {}

  isAllowed(actor: Actor): boolean {
    return !this.gate.objection(actor, { right: 'see-devices' });
  }

  /** Called before the places are given out. A map that stays open logs each person again after ten minutes. */
  record(actor: Actor, users: string[], where: string): void {
    const fresh = [...new Set(users)].filter((user) => !this.sittings.has(actor, `${user} ${where}`));
    for (let at = 0; at < fresh.length; at += usersPerEntry)
      this.gate.record(actor, {
        action: 'locate',
        target: fresh.slice(at, at + usersPerEntry).join(' '),
        detail: where,
      });
    for (const user of fresh) this.sittings.begin(actor, `${user} ${where}`);
  }
}
