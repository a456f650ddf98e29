import { AuditLog } from './audit-log.ts';
import { Database } from './database.ts';
import { Devices } from './devices.ts';
import { Groups } from './groups.ts';
import type { Installation } from './installation.ts';
import { Users } from './users.ts';

export interface Store {
  db: Database;
  users: Users;
  devices: Devices;
  groups: Groups;
  audit: AuditLog;
}

export function openStore(installation: Installation): Store {
  const db = new Database(installation.databasePath);
  return { db, users: new Users(db), devices: new Devices(db), groups: new Groups(db), audit: new AuditLog(db) };
}
