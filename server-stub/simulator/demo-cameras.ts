import { randomBytes } from 'node:crypto';
import { CameraDraft } from '../../shared/contract/cameras.ts';
import type { DemoCameras } from '../../shared/contract/demo.ts';
import type { Report } from '../../shared/footage/footage.ts';
import { inTown, widestView } from '../../shared/rules/town.ts';
import { domeHeading, simulatedDome } from './dome.ts';
import { answerProbes } from './ip-camera/discovery-service.ts';
import { IpCamera } from './ip-camera/ip-camera.ts';
import { plates } from './scenes/town.ts';

const passingMs = 4000;

/** What a console knows the cameras by, so it has to outlast a restart of the simulator. */
export interface DemoAccess {
  password: string;
  ports: { dome: number; spare: number; discovery: number };
}

const freshAccess = (): DemoAccess => ({
  password: randomBytes(12).toString('hex'),
  ports: { dome: 0, spare: 0, discovery: 0 },
});

/** One dome that the console adds by itself, and one, without a password, that is left to be discovered. */
export async function startDemoCameras(
  report: Report,
  { password, ports } = freshAccess(),
): Promise<DemoCameras & { access: DemoAccess; close(): void }> {
  const login = { user: 'vantage', password };
  const name = 'Market Square dome';
  const spareName = 'Station Road dome';
  const at = [-6, -4.6, 8] as const;
  const camera = await IpCamera.start({ ...(await simulatedDome('MARKET SQ PTZ', at, report)), login }, ports.dome);
  const spare = await IpCamera.start(await simulatedDome('STATION RD PTZ', [154, -4.6, 8], report), ports.spare);
  const discovery = await answerProbes(
    [
      { id: 'urn:vantage:dome:1', name, addresses: [camera.address] },
      { id: 'urn:vantage:dome:2', name: spareName, addresses: [spare.address] },
    ],
    ports.discovery,
  );
  const discoveryPort = discovery.address().port;
  let passed = 0;
  const traffic = setInterval(() => {
    const value = plates[passed % plates.length] ?? '';
    passed += 1;
    camera.recognise({ kind: 'plate', value });
  }, passingMs);
  const placement = { ...inTown(at[0], at[1]), heading: domeHeading, fov: widestView };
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
    discoveryPort,
    access: { password, ports: { dome: camera.ports.onvif, spare: spare.ports.onvif, discovery: discoveryPort } },
    close() {
      clearInterval(traffic);
      for (const part of [camera, spare, discovery]) part.close();
    },
  };
}
