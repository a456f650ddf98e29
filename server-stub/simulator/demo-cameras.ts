import { randomBytes } from 'node:crypto';
import { CameraDraft } from '../../shared/contract/cameras.ts';
import type { DemoCameras } from '../../shared/contract/demo.ts';
import type { Report } from '../../shared/footage/footage.ts';
import type { Login } from '../../shared/rtsp/login.ts';
import { inTown } from '../../shared/rules/town.ts';
import { Gimbal, widestView, type Pose } from './gimbal.ts';
import { answerProbes } from './ip-camera/discovery-service.ts';
import { IpCamera } from './ip-camera/ip-camera.ts';
import type { Point } from './scenes/painter.ts';
import { loopSeconds } from './scenes/props.ts';
import { steeredView, townSeconds } from './scenes/steered-view.ts';
import { lapMetres, plates } from './scenes/town.ts';

const format = { width: 640, height: 360, fps: 15 };
const passingMs = 4000;
const east = 90;

/** An eastbound car, from when it comes into sight until the next one does. */
function nearestCar([x, y, height]: Point): Pose {
  const along = ((((townSeconds() + 0.2) * lapMetres) / loopSeconds - x + 40) % (lapMetres / 2)) - 40;
  const [bearing, range] = [(Math.atan2(along, 2 - y) * 180) / Math.PI, Math.hypot(along, 2 - y)];
  return { pan: bearing - east, tilt: (-Math.atan2(height - 1, range) * 180) / Math.PI, zoom: 0.25 };
}

/** A dome on a pole, facing east along the high street. Its analytics read the plates that pass. */
export async function startDome(
  caption: string,
  at: Point,
  login: Login | undefined,
  report: Report,
): Promise<{ camera: IpCamera; gimbal: Gimbal }> {
  const presets = {
    'High Street': { pan: -6, tilt: -9, zoom: 0 },
    Crossing: { pan: -32, tilt: -30, zoom: 0.1 },
    Shops: { pan: -24, tilt: -7, zoom: 0.35 },
    West: { pan: -172, tilt: -10, zoom: 0 },
  };
  const gimbal = new Gimbal(presets, () => nearestCar(at));
  const imaging = { brightness: 0.5, contrast: 0.5, saturation: 0.5 };
  const footage = await steeredView({ caption, gimbal, imaging, place: () => ({ at, heading: east }) }, format, report);
  return { camera: await IpCamera.start({ footage, gimbal, imaging, login }), gimbal };
}

/** One dome that the console adds by itself, and one, without a password, that is left to be discovered. */
export async function startDemoCameras(report: Report): Promise<DemoCameras & { close(): void }> {
  const login = { user: 'vantage', password: randomBytes(12).toString('hex') };
  const [name, spareName, at] = ['Market Square dome', 'Station Road dome', [-6, -4.6, 8] as const];
  const { camera } = await startDome('MARKET SQ PTZ', at, login, report);
  const { camera: spare } = await startDome('STATION RD PTZ', [154, -4.6, 8], undefined, report);
  const discovery = await answerProbes([
    { id: 'urn:vantage:dome:1', name, addresses: [camera.address] },
    { id: 'urn:vantage:dome:2', name: spareName, addresses: [spare.address] },
  ]);
  let passed = 0;
  const traffic = setInterval(
    () => camera.recognise({ kind: 'plate', value: plates[passed++ % plates.length] ?? '' }),
    passingMs,
  );
  const placement = { ...inTown(at[0], at[1]), heading: east, fov: widestView };
  return {
    add: [
      CameraDraft.parse({
        name,
        group: 'police',
        address: camera.address,
        ...login,
        placement,
        tags: ['town centre', 'traffic'],
      }),
    ],
    discoveryPort: discovery.address().port,
    close() {
      clearInterval(traffic);
      for (const part of [camera, spare, discovery]) part.close();
    },
  };
}
