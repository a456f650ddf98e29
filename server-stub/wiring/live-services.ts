import { guardWith, type Guard } from '../../shared/host/guard.ts';
import { MediaPool } from '../adapters/media/pool.ts';
import { Beacons } from '../archive/beacons.ts';
import { ClipImport } from '../archive/clip-import.ts';
import { DeviceRecordings } from '../archive/device-recordings.ts';
import { LiveRecording } from '../archive/live-recording.ts';
import { Uploads } from '../archive/uploads.ts';
import { Broadcasting } from '../broadcast/broadcasting.ts';
import { GroupCalls } from '../calls/group/group-calls.ts';
import { Supervision } from '../calls/group/supervision.ts';
import { PrivateCalls } from '../calls/private/private-calls.ts';
import { Receptions } from '../calls/reception/receptions.ts';
import { Routes } from '../calls/routes/routes.ts';
import { CameraControl } from '../devices/camera-control.ts';
import { Devices } from '../devices/devices.ts';
import { Fleet } from '../devices/fleet.ts';
import { Triggers } from '../devices/triggers.ts';
import { Presence } from '../directory/presence.ts';
import { Emergencies } from '../emergencies/emergencies.ts';
import { DirectoryFeed } from '../fronts/http/directory-feed.ts';
import { Health } from '../fronts/http/health.ts';
import { Enrolment } from '../identity/enrolment.ts';
import { Provisioning } from '../identity/provisioning.ts';
import { Sessions } from '../identity/sessions.ts';
import { Debriefs } from '../training/debriefs.ts';
import { Exercises } from '../training/exercises.ts';
import type { StartUnits } from '../training/simulated-units.ts';
import type { StoredServices } from './stored-services.ts';

/** The services that know who is connected and what is on the air. */
export interface LiveServices {
  guard: Guard;
  media: MediaPool;
  sessions: Sessions;
  enrolment: Enrolment;
  provisioning: Provisioning;
  presence: Presence;
  emergencies: Emergencies;
  receptions: Receptions;
  calls: GroupCalls;
  privateCalls: PrivateCalls;
  routes: Routes;
  supervision: Supervision;
  broadcasting: Broadcasting;
  devices: Devices;
  fleet: Fleet;
  cameraControl: CameraControl;
  triggers: Triggers;
  recording: LiveRecording;
  uploads: Uploads;
  clipImport: ClipImport;
  deviceRecordings: DeviceRecordings;
  exercises: Exercises;
  debriefs: Debriefs;
  feed: DirectoryFeed;
  health: Health;
}

export function createLiveServices(stored: StoredServices, startUnits: StartUnits): LiveServices {
  const { installation, log, store, gate, locating, administration, archive, library } = stored;
  const { config } = installation;
  const guard = guardWith((error) => log.error({ err: error }, 'background work failed'));
  const media = new MediaPool(config);
  const sessions = new Sessions(installation, store, gate);
  const provisioning = new Provisioning(installation, store, gate);
  const presence = new Presence(store, gate, sessions);
  const emergencies = new Emergencies(store, gate);
  const receptions = new Receptions(store, gate, config.domain);
  const reach = { store, gate, presence };

  const callParts = { ...reach, config, log, guard, media, emergencies, receptions };
  const calls = new GroupCalls(callParts);
  const broadcasting = new Broadcasting({ ...reach, config, log, receptions }, calls, sessions);
  const privateCalls = new PrivateCalls(callParts);
  const routes = new Routes({ ...reach, config, receptions }, calls, privateCalls, sessions);
  const devices = new Devices({ ...reach, receptions }, locating, () => [...calls.all, ...privateCalls.overt]);
  const cameraControl = new CameraControl({ ...reach, guard, emergencies, receptions });
  const triggers = new Triggers({ ...reach, guard }, privateCalls, stored.watchLists);

  const beacons = new Beacons(installation.secret);
  const recording = new LiveRecording({ ...reach, log, guard, emergencies }, calls, privateCalls, archive, beacons);
  const uploads = new Uploads({ installation, gate, archive });
  const feedParts = { ...reach, log, guard, emergencies };
  const feed = new DirectoryFeed(feedParts, sessions, calls, privateCalls, routes, recording, cameraControl);
  const exercises = new Exercises({
    ...reach,
    installation,
    log,
    guard,
    locating,
    administration,
    archive,
    library,
    sessions,
    emergencies,
    receptions,
    recording,
    startUnits,
  });
  exercises.on('changed', (user) => feed.refreshPersonal(user));
  feed.extras = (user) => ({ ...exercises.personal(user), offNetwork: provisioning.stampFor(user) });
  emergencies.on('announced', (emergency) => {
    for (const endpoint of presence.affiliatedTo(emergency.group)) endpoint.announce(emergency);
  });

  return {
    guard,
    media,
    sessions,
    provisioning,
    presence,
    emergencies,
    receptions,
    calls,
    privateCalls,
    routes,
    broadcasting,
    devices,
    cameraControl,
    triggers,
    recording,
    uploads,
    exercises,
    feed,
    enrolment: new Enrolment(store, gate, sessions),
    supervision: new Supervision({ store, gate, emergencies }, calls),
    fleet: new Fleet(reach, installation, administration, locating),
    clipImport: new ClipImport({ store, gate, archive }, uploads, (user, text) => presence.notify(user, text)),
    deviceRecordings: new DeviceRecordings(reach, stored.deposits, uploads),
    debriefs: new Debriefs({ store, gate, archive, locating, library, administration, exercises }),
    health: new Health({ installation, store, archive, media, presence, calls, privateCalls, receptions }),
  };
}
