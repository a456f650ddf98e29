import type { Location, User } from '../../shared/contract/directory.ts';
import type { EmergencyKind } from '../../shared/contract/policy.ts';
import type { VideoFormat } from '../../shared/contract/video.ts';
import type { FootageSource } from './footage/open.ts';

export const demoGroups = [
  { id: 'police', name: 'Police', rules: { maxTransmitters: 3, recording: 'on-demand' } },
  { id: 'fire', name: 'Fire', rules: { recording: 'on-demand' } },
  { id: 'ambulance', name: 'Ambulance', rules: { recording: 'always', retentionDays: 1 } },
] as const;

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
  alerts?: { at: number; kind: EmergencyKind; location: Location }[];
}

/** Police allows three transmitters: a fourth queues at 40 s, overrides in imminent peril at 70 s and is an emergency at 95 s. */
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
    startsAt: 40,
    alerts: [
      { at: 70, kind: 'imminent-peril', location: { latitude: 52.20512, longitude: 0.11902 } },
      { at: 95, kind: 'emergency', location: { latitude: 52.20647, longitude: 0.12241 } },
    ],
  },
  {
    id: 'fire-drone',
    name: 'Fire drone',
    role: 'camera',
    group: 'fire',
    device: 'Thermal camera',
    source: { scene: 'thermal' },
    startsAt: 30,
  },
  {
    id: 'market-junction',
    name: 'Market Junction camera',
    role: 'camera',
    group: 'police',
    device: 'Traffic camera',
    source: { scene: 'junction' },
    startsAt: 20,
    spell: { on: 180, off: 60 },
  },
];
