import type { Actor } from './gate.ts';

/** Tells the first look at something from the many that follow it, so that one sitting is one entry in the audit log. */
export class Sittings {
  /** Oldest first. */
  private readonly beganAt = new Map<string, number>();

  constructor(private readonly lengthMs: number) {}

  has(actor: Actor, subject: string): boolean {
    for (const [key, at] of this.beganAt) {
      if (performance.now() - at <= this.lengthMs) break;
      this.beganAt.delete(key);
    }
    return this.beganAt.has(keyOf(actor, subject));
  }

  begin(actor: Actor, subject: string): void {
    this.beganAt.set(keyOf(actor, subject), performance.now());
  }
}

const keyOf = ({ user, device }: Actor, subject: string): string => `${user} ${device} ${subject}`;
