import type { Report } from '../../shared/footage/footage.ts';
import type { IpCameraParts } from './ip-camera/ip-camera.ts';
import { Gimbal, type Pose } from './ptz/gimbal.ts';
import type { Point } from './scenes/painter.ts';
import { loopSeconds } from './scenes/props.ts';
import { steeredView, townSeconds } from './scenes/steered-view.ts';
import { lapMetres } from './scenes/town.ts';

const format = { width: 640, height: 360, fps: 15 };
export const domeHeading = 90;

/** An eastbound car, from when it comes into sight until the next one does. */
function nearestCar([x, y, height]: Point): Pose {
  const along = ((((townSeconds() + 0.2) * lapMetres) / loopSeconds - x + 40) % (lapMetres / 2)) - 40;
  const bearing = (Math.atan2(along, 2 - y) * 180) / Math.PI;
  const range = Math.hypot(along, 2 - y);
  return { pan: bearing - domeHeading, tilt: (-Math.atan2(height - 1, range) * 180) / Math.PI, zoom: 0.25 };
}

/** A dome on a pole, facing east along the high street. */
export async function simulatedDome(
  caption: string,
  at: Point,
  report: Report,
): Promise<Required<Omit<IpCameraParts, 'login'>>> {
  const presets = {
    'High Street': { pan: -6, tilt: -9, zoom: 0 },
    Crossing: { pan: -32, tilt: -30, zoom: 0.1 },
    Shops: { pan: -24, tilt: -7, zoom: 0.35 },
    West: { pan: -172, tilt: -10, zoom: 0 },
  };
  const gimbal = new Gimbal(presets, () => nearestCar(at));
  const imaging = { brightness: 0.5, contrast: 0.5, saturation: 0.5 };
  const footage = await steeredView(
    { caption, gimbal, imaging, place: () => ({ at, heading: domeHeading }) },
    format,
    report,
  );
  return { footage, gimbal, imaging };
}
