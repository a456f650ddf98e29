import { pino } from 'pino';
import type { AuditEvent } from '../adapters/database/audit-log.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import { Gate } from './gate.ts';

/** For the tests beside each room. It adds what it audits to `entries`. */
export function sampleGate(store: DirectoryStore, entries: AuditEvent[] = []): Gate {
  const append = (event: AuditEvent): void => {
    entries.push(event);
  };
  return new Gate(store, { atomically: (work) => work(), append, inAction: false }, pino({ level: 'silent' }));
}
