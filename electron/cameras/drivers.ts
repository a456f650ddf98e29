import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { DisplayName } from '../../shared/contract/identity.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import type { CameraDriver } from './driver/driver.ts';
import { onvif } from './onvif/onvif.ts';
import { pelcoD } from './pelco-d.ts';
import { visca } from './visca.ts';

const rtsp: CameraDriver = {
  label: 'RTSP only',
  connect: async ({ address }) => ({ description: 'Video without control', streams: [{ url: address }] }),
};

export const builtInDrivers: Record<string, CameraDriver> = { onvif, rtsp, 'pelco-d': pelcoD, visca };

const DriverModule = z.object({ default: z.object({ label: DisplayName, connect: z.function() }) });

export async function loadDriver(path: string): Promise<CameraDriver> {
  const module: { default: CameraDriver } = await import(pathToFileURL(path).href).catch((error: unknown) => {
    throw new Refusal('invalid', `The driver ${path} could not be loaded: ${messageOf(error)}`);
  });
  if (DriverModule.safeParse(module).success) return module.default;
  throw new Refusal('invalid', `The driver ${path} must export, as its default, a "label" and a "connect" function.`);
}

/** `outside` gives the path of each outside driver's module. */
export async function driverNamed(name: string, outside: Record<string, string>): Promise<CameraDriver> {
  const builtIn = new Map(Object.entries(builtInDrivers)).get(name);
  const path = new Map(Object.entries(outside)).get(name);
  if (builtIn) return builtIn;
  if (path) return loadDriver(path);
  const known = Object.keys({ ...builtInDrivers, ...outside }).join(', ');
  throw new Refusal('invalid', `There is no driver "${name}". There are: ${known}.`);
}

/** One that cannot be loaded goes by its name, and says why when it is used. */
export async function driverLabels(outside: Record<string, string>): Promise<Record<string, string>> {
  const labelled = Object.keys({ ...builtInDrivers, ...outside }).map(async (name) => [
    name,
    await driverNamed(name, outside).then(
      ({ label }) => label,
      () => name,
    ),
  ]);
  return Object.fromEntries(await Promise.all(labelled));
}
