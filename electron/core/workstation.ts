import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { UserSession } from '../../shared/client/session/user-session.ts';
import type { CameraView, Workstation } from '../../shared/contract/cameras.ts';
import { rightPhrases } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { groupsOpenTo, importCameras } from '../cameras/camera-import.ts';
import type { Camera, CameraList } from '../cameras/camera-list.ts';
import { withoutSecrets } from '../cameras/driver/address.ts';
import { driverLabels } from '../cameras/drivers.ts';
import type { CameraGateway } from '../cameras/gateway.ts';
import { discover } from '../cameras/onvif/discovery.ts';
import { placeOf, Registrar } from '../cameras/registrar.ts';
import { openTiles, type TileReader } from './map-tiles.ts';

export interface CameraHost {
  list: CameraList;
  gateway: CameraGateway;
  /** The demo searches this one loopback port, and not the network. */
  discoveryPort?: number;
}

/** Even a test reaches into the local network, so the right is checked here as well as on the server. */
function registrarFor({ api, directory: { account } }: McVideoClient, list: CameraList): Registrar {
  if (account.rights.includes('manage-cameras')) return new Registrar(list, api);
  throw new Refusal(
    'forbidden',
    `${account.name} may not ${rightPhrases['manage-cameras']}. An administrator can change that.`,
  );
}

/** What the signed-in user can have this machine do. */
export function workstationFor(userSession: UserSession, host: CameraHost): Workstation {
  const { list, gateway } = host;
  const registrar = (): Registrar => registrarFor(userSession.client, list);
  const followed = <T>(change: Promise<T>): Promise<T> => change.finally(() => gateway.follow());
  const viewOf = ({ id, name, group, always, format, access }: Camera): CameraView => {
    const { password: _, ...shown } = {
      ...access,
      address: withoutSecrets(access.address),
      stream: withoutSecrets(access.stream),
    };
    return { ...shown, id, name, group, always, format, ...gateway.statusOf(id) };
  };
  let tiles: Promise<TileReader> | undefined;
  return {
    listCameras: async () => ({
      cameras: registrar().cameras.map(viewOf),
      drivers: await driverLabels(list.drivers),
    }),
    listCameraGroups: () => groupsOpenTo(userSession.client.api),
    async discoverCameras() {
      const present = registrar().cameras.map(({ access }) => placeOf(access));
      const port = host.discoveryPort;
      const found = await discover(port ? { host: '127.0.0.1', port } : undefined);
      return {
        found: found.map((camera) => ({
          ...camera,
          added: present.includes(placeOf({ ...camera, driver: 'onvif', station: 1 })),
        })),
        note: port ? 'The demo searches only its own simulated cameras.' : undefined,
      };
    },
    testCamera: async (draft) => (await registrar().test(draft)).report,
    saveCamera: (draft) => followed(registrar().save(draft)),
    removeCamera: ({ id }) => followed(registrar().remove(id)),
    importCameras: async (request) =>
      followed(
        importCameras(registrar(), request, {
          groups: await groupsOpenTo(userSession.client.api),
          drivers: await driverLabels(list.drivers),
        }),
      ),
    async setMapSource(map) {
      if (map.tiles) await (await openTiles(map.tiles))({ z: 0, x: 0, y: 0 });
      tiles = undefined;
      userSession.prefer({ map });
    },
    async getMapTile(place) {
      tiles ??= openTiles(userSession.state.map.tiles);
      const read = await tiles.catch((error: unknown) => {
        tiles = undefined;
        throw error;
      });
      return { base64: (await read(place))?.toString('base64') ?? null };
    },
  };
}
