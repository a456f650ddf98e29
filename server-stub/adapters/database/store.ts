import { Checkpoints } from '../files/checkpoints.ts';
import type { Installation } from '../files/installation.ts';
import { AuditLog } from './audit-log.ts';
import { Database } from './database.ts';
import { DepositList } from './deposits.ts';
import { Devices } from './devices.ts';
import { EmergencyList } from './emergencies.ts';
import { Groups } from './groups.ts';
import { Journals } from './journals.ts';
import { PeerCredentials } from './peer-credentials.ts';
import { Policies } from './policies.ts';
import { RecordingReviews } from './recording-reviews.ts';
import { Recordings } from './recordings.ts';
import { RetiredIds } from './retired-ids.ts';
import { Training } from './training.ts';
import { Units } from './units.ts';
import { Users } from './users.ts';

export interface Store {
  db: Database;
  users: Users;
  devices: Devices;
  groups: Groups;
  retiredIds: RetiredIds;
  policies: Policies;
  emergencies: EmergencyList;
  recordings: Recordings;
  reviews: RecordingReviews;
  deposits: DepositList;
  peerCredentials: PeerCredentials;
  units: Units;
  training: Training;
  journals: Journals;
  audit: AuditLog;
  checkpoints: Checkpoints;
}

export function openStore(installation: Installation): Store {
  const db = new Database(installation.databasePath);
  return {
    db,
    users: new Users(db),
    devices: new Devices(db),
    groups: new Groups(db),
    retiredIds: new RetiredIds(db),
    policies: new Policies(db),
    emergencies: new EmergencyList(db),
    recordings: new Recordings(db),
    reviews: new RecordingReviews(db),
    deposits: new DepositList(db),
    peerCredentials: new PeerCredentials(db),
    units: new Units(db),
    training: new Training(db),
    journals: new Journals(db),
    audit: new AuditLog(db),
    checkpoints: new Checkpoints(installation),
  };
}
