import { adoptRecordings } from '../archive/adoption.ts';
import { archiveAlarm } from '../archive/archive-alarm.ts';
import type { LiveServices } from './live-services.ts';
import type { StoredServices } from './stored-services.ts';

/** How soon a change made from the command line takes effect. */
const foreignChangePollMs = 500;
const checkpointMs = 5000;
const recordingTickMs = 250;
const broadcastTickMs = 250;
const triggerTickMs = 1000;
const alarmMs = 1000;
const retentionMs = 600_000;

export type Services = StoredServices & LiveServices;

/** Brings everything that is live into line with what is stored. */
function enforce(live: LiveServices): void {
  live.broadcasting.enforce();
  live.presence.enforce();
  live.calls.enforce();
  live.privateCalls.enforce();
  live.routes.enforce();
  live.devices.enforce();
  live.cameraControl.enforce();
  live.triggers.enforce();
  live.feed.resend();
}

function releaseCalls({ calls, privateCalls }: LiveServices, reason: string, only?: Set<string>): void {
  calls.releaseAll({ reason, lost: true }, only);
  privateCalls.releaseAll({ reason, lost: true }, only);
}

/** Recovers from the last stop and starts the periodic work. Returns the way to stop it all. */
export async function runServices(services: Services): Promise<() => Promise<void>> {
  const { store, gate, log, guard, archive, media, feed } = services;
  const timers: NodeJS.Timeout[] = [];
  const every = (intervalMs: number, chore: () => void): void => {
    timers.push(setInterval(() => guard(chore), intervalMs));
  };
  services.administration.on('changed', () => enforce(services));
  media.on('died', (error, calls) => {
    log.error({ err: error }, 'a media worker died; its calls start again');
    guard(() => releaseCalls(services, 'The media server restarted.', calls));
  });
  let seen = store.db.foreignVersion;
  every(foreignChangePollMs, () => {
    const version = store.db.foreignVersion;
    if (version !== seen) enforce(services);
    seen = version;
  });
  guard(() => archive.recover());
  guard(() => archive.retention.sweep());
  guard(() => services.debriefs.recover());
  every(recordingTickMs, () => services.recording.tick());
  every(broadcastTickMs, () => services.broadcasting.tick());
  every(retentionMs, () => archive.retention.sweep());
  every(retentionMs, () => services.uploads.sweep());
  every(alarmMs, () => feed.setArchiveAlarm(archiveAlarm(store, archive.quota)));
  every(triggerTickMs, () => services.triggers.tick());
  // Rights on footage change in the archive, which tells nobody.
  every(triggerTickMs, () => services.exercises.enforce());
  every(checkpointMs, () => services.audit.checkpoint());

  const closing = new AbortController();
  const onFault = (error: unknown): void => log.error({ err: error }, 'the archive could not be checked');
  await adoptRecordings(store, gate, archive.files).catch(onFault);
  void services.integrity.runInBackground(closing.signal, onFault);

  return async () => {
    closing.abort();
    timers.forEach(clearInterval);
    services.health.close();
    feed.close();
    await services.broadcasting.close();
    guard(() => services.cameraControl.close());
    releaseCalls(services, 'The server is stopping.');
    guard(() => services.recording.close());
    await media.close();
    // Calls write their last audit entries as they end.
    await new Promise(setImmediate);
  };
}
