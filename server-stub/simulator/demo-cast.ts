import type { User } from '../../shared/contract/directory.ts';
import type { EmergencyKind } from '../../shared/contract/policy.ts';
import type { VideoFormat } from '../../shared/contract/video.ts';
import type { FootageSource } from './footage/open.ts';
import type { RobotKind } from './robot.ts';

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
  /** A robot draws its own. */
  source: FootageSource | { robot: RobotKind };
  /** Metres from Market Square. With a heading it is fixed there; with `to` it goes back and forth. */
  place?: { east: number; north: number; heading?: number; fov?: number; to?: number };
  tags?: string[];
  format?: Partial<VideoFormat>;
  /** Seconds after the demo is ready. Without it, it stands by. */
  startsAt?: number;
  /** With these it transmits in spells; without, it never stops. */
  spell?: { on: number; off: number };
  alerts?: { at: number; kind: EmergencyKind }[];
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
    place: { east: 168, north: -1, heading: 90, fov: 30 },
    tags: ['town centre', 'traffic'],
    startsAt: 0,
  },
  {
    id: 'pc-okafor',
    name: 'PC Okafor',
    role: 'field-user',
    group: 'police',
    device: 'Body camera',
    source: { scene: 'bodycam' },
    place: { east: -200, north: 80 },
    tags: ['on foot'],
    startsAt: 0,
  },
  {
    id: 'engine-7',
    name: 'Engine 7',
    role: 'field-user',
    group: 'fire',
    device: 'Helmet camera',
    source: { scene: 'fire' },
    place: { east: 200, north: -160 },
    tags: ['on foot'],
    startsAt: 0,
  },
  {
    id: 'air-1',
    name: 'Air 1',
    role: 'camera',
    group: 'ambulance',
    device: 'Drone',
    source: { scene: 'drone' },
    place: { east: -250, north: -110 },
    tags: ['air'],
    startsAt: 0,
  },
  {
    id: 'medic-3',
    name: 'Medic 3',
    role: 'field-user',
    group: 'ambulance',
    device: 'Body camera',
    source: { scene: 'collision' },
    place: { east: -240, north: -165 },
    tags: ['on foot'],
    startsAt: 10,
  },
  {
    id: 'patrol-12',
    name: 'Patrol 12',
    role: 'field-user',
    group: 'police',
    device: 'Dash camera',
    source: { scene: 'dashcam' },
    place: { east: -160, north: 160, to: 240 },
    tags: ['vehicle'],
    startsAt: 40,
    alerts: [
      { at: 70, kind: 'imminent-peril' },
      { at: 95, kind: 'emergency' },
    ],
  },
  {
    id: 'fire-drone',
    name: 'Fire drone',
    role: 'camera',
    group: 'fire',
    device: 'Thermal camera',
    source: { scene: 'thermal' },
    place: { east: 230, north: -110 },
    tags: ['air', 'thermal'],
    startsAt: 30,
  },
  {
    id: 'market-junction',
    name: 'Market Junction camera',
    role: 'camera',
    group: 'police',
    device: 'Traffic camera',
    source: { scene: 'junction' },
    place: { east: -171, north: -5, heading: 75, fov: 66 },
    tags: ['town centre', 'traffic'],
    startsAt: 20,
    spell: { on: 180, off: 60 },
  },
  {
    id: 'air-2',
    name: 'Air 2',
    role: 'camera',
    group: 'police',
    device: 'Drone',
    source: { robot: 'drone' },
    place: { east: 40, north: 80 },
    tags: ['air'],
  },
  {
    id: 'search-robot',
    name: 'Search robot',
    role: 'camera',
    group: 'ambulance',
    device: 'Stereo camera',
    source: { scene: 'stereo' },
    place: { east: -140, north: -160 },
    tags: ['robot'],
  },
];
