import type { Database } from './database.ts';

export interface AuditEvent {
  user: string;
  device: string;
  action: string;
  target: string;
  outcome: 'done' | 'refused';
  detail: string;
}

export class AuditLog {
  constructor(private readonly db: Database) {}

  append({ user, device, action, target, outcome, detail }: AuditEvent): void {
    this.db.run(
      'INSERT INTO audit (at, user, device, action, target, outcome, detail) VALUES (?, ?, ?, ?, ?, ?, ?)',
      Date.now(),
      user,
      device,
      action,
      target,
      outcome,
      detail,
    );
  }
}
