import { z } from 'zod';
import { ImportRequest } from './administration.ts';
import { DisplayName, Id, UnitTags } from './identity.ts';
import { Placement } from './units.ts';
import type { VideoFormat } from './video.ts';

export const maxCameras = 250;

const Line = (max: number): z.ZodString =>
  z
    .string()
    .max(max)
    .regex(/^\P{Cc}*$/u, 'must be one line of text');

/** How a gateway reaches a camera. */
export const CameraAccess = z.object({
  driver: Id.default('onvif'),
  address: Line(500).trim().min(1, 'must not be empty'),
  /** Where the video is, for a driver that only steers. */
  stream: Line(500).trim().default(''),
  user: Line(128).default(''),
  password: Line(256).default(''),
  /** In place of the one that the camera names, behind NAT. */
  rtspPort: z.number().int().min(1).max(65_535).nullable().default(null),
  transport: z.enum(['tcp', 'udp']).default('tcp'),
  /** Its number on a Pelco-D line. */
  station: z.number().int().min(1).max(255).default(1),
});
export type CameraAccess = z.output<typeof CameraAccess>;

export const CameraDraft = CameraAccess.extend({
  /** Its account, once it has one. */
  id: Id.optional(),
  name: DisplayName,
  group: Id,
  /** It transmits to its group all the time, not only when it is asked for. */
  always: z.boolean().default(false),
  /** Left out, the stored one stays. */
  password: Line(256).optional(),
  tags: UnitTags.optional(),
  placement: Placement.nullish(),
});
export type CameraDraft = z.output<typeof CameraDraft>;

export type TestStep = 'Address' | 'Network' | 'Login' | 'Services' | 'Stream' | 'Picture';

export interface TestReport {
  passed: { step: TestStep; detail: string }[];
  failed?: { step: TestStep; detail: string };
}

export interface CameraView extends Omit<CameraDraft, 'id' | 'password' | 'tags' | 'placement'> {
  id: string;
  format: VideoFormat;
  state: 'connecting' | 'standby' | 'streaming' | 'fault' | 'elsewhere';
  detail: string;
}

export interface CameraListing {
  cameras: CameraView[];
  /** By name, what to show. */
  drivers: Record<string, string>;
}

export interface Discovered {
  address: string;
  name: string;
  model: string;
  added: boolean;
}

export interface CameraImport {
  ignoredColumns: string[];
  skippedLines: number[];
  rows: { line: number; name: string; effect: 'add' | 'added' | 'none' | 'error'; detail: string }[];
}

export const MapSource = z.strictObject({
  /** An address or a path with {z}, {x} and {y} in it, or a PMTiles file. Empty for the built-in map. */
  tiles: Line(1000).trim(),
  credit: Line(200).trim(),
});
export type MapSource = z.infer<typeof MapSource>;

const TileIndex = z.number().int().min(0);

/** What only a console can do, since it happens on the dispatcher's own machine. */
export const workstationCommands = {
  listCameras: z.strictObject({}),
  listCameraGroups: z.strictObject({}),
  discoverCameras: z.strictObject({}),
  testCamera: CameraDraft,
  saveCamera: CameraDraft,
  removeCamera: z.strictObject({ id: Id }),
  importCameras: ImportRequest.omit({ kind: true }),
  setMapSource: MapSource,
  getMapTile: z.strictObject({ z: TileIndex.max(24), x: TileIndex, y: TileIndex }),
};

export interface WorkstationOutputs {
  listCameras: CameraListing;
  listCameraGroups: { id: string; name: string }[];
  discoverCameras: { found: Discovered[]; note?: string };
  testCamera: TestReport;
  /** It was saved unless a step failed. */
  saveCamera: TestReport;
  removeCamera: void;
  importCameras: CameraImport;
  setMapSource: void;
  /** Null where the map has none. */
  getMapTile: { base64: string | null };
}

export type Workstation = {
  [Name in keyof WorkstationOutputs]: (
    input: z.output<(typeof workstationCommands)[Name]>,
  ) => WorkstationOutputs[Name] | Promise<WorkstationOutputs[Name]>;
};
