import type { User } from '../../shared/contract/directory.ts';
import type { VideoFormat } from './footage/footage.ts';
import type { FootageSource } from './footage/open.ts';

export const demoGroups = [
  { id: 'police', name: 'Police' },
  { id: 'fire', name: 'Fire' },
  { id: 'ambulance', name: 'Ambulance' },
];

/** Accounts for people. They belong to every group. */
export const demoStaff: User[] = [
  { id: 'dispatcher', name: 'Dana Whitlock', role: 'dispatcher' },
  { id: 'trainer', name: 'Tomas Reyes', role: 'trainer' },
  { id: 'evidence', name: 'Edith Mbeki', role: 'evidence-officer' },
  { id: 'admin', name: 'Arun Pillai', role: 'administrator' },
  { id: 'responder', name: 'Robin Hale', role: 'field-user' },
];

export interface DemoUnit extends User {
  group: string;
  device: string;
  source: FootageSource;
  format?: Partial<VideoFormat>;
  /** Seconds after the demo is ready. */
  startsAt: number;
  /** With these it transmits in spells; without, it never stops. */
  spell?: { on: number; off: number };
}

export const demoUnits: DemoUnit[] = [
  {
    id: 'high-street',
    name: 'High Street camera',
    role: 'camera',
    group: 'police',
    device: 'Traffic camera',
    source: { scene: 'street' },
    startsAt: 0,
  },
  {
    id: 'pc-okafor',
    name: 'PC Okafor',
    role: 'field-user',
    group: 'police',
    device: 'Body camera',
    source: { scene: 'bodycam' },
    startsAt: 0,
  },
  {
    id: 'engine-7',
    name: 'Engine 7',
    role: 'field-user',
    group: 'fire',
    device: 'Helmet camera',
    source: { scene: 'fire' },
    startsAt: 0,
  },
  {
    id: 'air-1',
    name: 'Air 1',
    role: 'camera',
    group: 'ambulance',
    device: 'Drone',
    source: { scene: 'drone' },
    startsAt: 0,
  },
  {
    id: 'medic-3',
    name: 'Medic 3',
    role: 'field-user',
    group: 'ambulance',
    device: 'Body camera',
    source: { scene: 'collision' },
    startsAt: 10,
  },
  {
    id: 'patrol-12',
    name: 'Patrol 12',
    role: 'field-user',
    group: 'police',
    device: 'Dash camera',
    source: { scene: 'dashcam' },
    startsAt: 20,
    spell: { on: 90, off: 30 },
  },
  {
    id: 'fire-drone',
    name: 'Fire drone',
    role: 'camera',
    group: 'fire',
    device: 'Thermal camera',
    source: { scene: 'thermal' },
    startsAt: 35,
  },
  {
    id: 'market-junction',
    name: 'Market Junction camera',
    role: 'camera',
    group: 'police',
    device: 'Traffic camera',
    source: { scene: 'junction' },
    startsAt: 50,
    spell: { on: 120, off: 60 },
  },
];
