import type { Location } from '../contract/emergency.ts';
import { rounded, travel } from './geography.ts';

/** The demo's invented town, which its map and its simulated cameras both draw. The origin is Market Square. */
export const town = { origin: { latitude: 52.2053, longitude: 0.1192 }, blockMetres: 80 };

export function inTown(east: number, north: number): Location {
  return rounded(travel(travel(town.origin, 90, east), 0, north));
}

/** Of a simulated camera, in degrees. */
export const widestView = 70;
