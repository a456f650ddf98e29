import type { Logger } from 'pino';
import { adoptRecordings } from './archive/adoption.ts';
import { archiveAlarm } from './archive/archive-alarm.ts';
import { Broadcasting } from './broadcast/broadcasting.ts';
import type { ServerAddress } from '../shared/client/core/pinned-tls.ts';
import { Beacons } from './archive/beacons.ts';
import { ClipImport } from './archive/clip-import.ts';
import { DeviceRecordings } from './archive/device-recordings.ts';
import { LiveRecording } from './archive/live-recording.ts';
import { Uploads } from './archive/uploads.ts';
import { MediaPool } from './adapters/media/pool.ts';
import type { Installation } from './adapters/files/installation.ts';
import { Debriefs } from './training/debriefs.ts';
import { Exercises } from './training/exercises.ts';
import { Library } from './training/library.ts';
import { BackOffice } from './back-office.ts';
import { CameraControl } from './devices/camera-control.ts';
import { Devices } from './devices/devices.ts';
import { DirectoryFeed } from './fronts/http/directory-feed.ts';
import { Emergencies } from './emergencies/emergencies.ts';
import { Enrolment } from './identity/enrolment.ts';
import { Fleet } from './devices/fleet.ts';
import { GroupCalls } from './calls/group/group-calls.ts';
import type { Departure } from './calls/transmission/participant.ts';
import { Presence } from './directory/presence.ts';
import { PrivateCalls } from './calls/private/private-calls.ts';
import { Provisioning } from './identity/provisioning.ts';
import { Receptions } from './calls/reception/receptions.ts';
import { Routes } from './calls/routes/routes.ts';
import { Sessions } from './identity/sessions.ts';
import { Supervision } from './calls/group/supervision.ts';
import { Triggers } from './devices/triggers.ts';
import { Vitals } from './fronts/http/health.ts';
import { WatchLists } from './devices/watch-lists.ts';

/** How soon a change made from the command line takes effect. */
const foreignChangePollMs = 500;
const checkpointMs = 5000;
const recordingTickMs = 250;
const broadcastTickMs = 250;
const triggerTickMs = 1000;
const alarmMs = 1000;
const retentionMs = 600_000;

/** Everything behind the SIP front and the API. */
export class Service extends BackOffice {
  readonly media = new MediaPool(this.installation.config);
  readonly sessions: Sessions;
  readonly presence: Presence;
  readonly emergencies: Emergencies;
  readonly enrolment: Enrolment;
  readonly calls: GroupCalls;
  readonly privateCalls: PrivateCalls;
  readonly routes: Routes;
  readonly devices: Devices;
  readonly fleet: Fleet;
  readonly cameraControl: CameraControl;
  readonly watchLists = new WatchLists(this.store, this.gate);
  readonly triggers: Triggers;
  readonly supervision: Supervision;
  readonly feed: DirectoryFeed;
  readonly recording: LiveRecording;
  readonly uploads = new Uploads(this);
  readonly clipImport: ClipImport;
  readonly deviceRecordings: DeviceRecordings;
  readonly receptions: Receptions;
  readonly broadcasting: Broadcasting;
  readonly provisioning = new Provisioning(this.installation, this.store, this.gate);
  readonly vitals = new Vitals(this);
  readonly library = new Library(this);
  readonly exercises: Exercises;
  readonly debriefs = new Debriefs(this);
  /** Where the clients that the server runs itself reach its API, once that is listening. */
  ownAddress: ServerAddress = { host: '', port: 0 };
  private readonly closing = new AbortController();
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(installation: Installation, log: Logger) {
    super(installation, log);
    const { store, gate, media } = this;
    this.sessions = new Sessions(installation, store, gate);
    const presence = (this.presence = new Presence(store, gate, this.sessions));
    const emergencies = (this.emergencies = new Emergencies(store, gate));
    const receptions = (this.receptions = new Receptions(store, gate, installation.config.domain));
    const context = {
      config: installation.config,
      media,
      log,
      store,
      gate,
      presence,
      emergencies,
      receptions,
      guard: this.guard,
    };
    this.enrolment = new Enrolment(store, gate, this.sessions);
    this.calls = new GroupCalls(context);
    this.broadcasting = new Broadcasting(context, this.calls, this.sessions);
    this.privateCalls = new PrivateCalls(context);
    this.routes = new Routes(context, this.calls, this.privateCalls, this.sessions);
    this.devices = new Devices(context, this.locating, () => [...this.calls.all, ...this.privateCalls.overt]);
    this.fleet = new Fleet(context, installation, this.administration, this.locating);
    this.cameraControl = new CameraControl(context);
    this.triggers = new Triggers(context, this.privateCalls, this.watchLists);
    this.supervision = new Supervision(context, this.calls);
    this.recording = new LiveRecording(
      context,
      this.calls,
      this.privateCalls,
      this.archive,
      new Beacons(installation.secret),
    );
    this.deviceRecordings = new DeviceRecordings(context, this.deposits, this.uploads);
    this.clipImport = new ClipImport(this, this.uploads, (user, text) => presence.notify(user, text));
    this.feed = new DirectoryFeed(
      context,
      this.sessions,
      this.calls,
      this.privateCalls,
      this.routes,
      this.recording,
      this.cameraControl,
    );

    this.exercises = new Exercises(this).on('changed', (user) => this.feed.refreshPersonal(user));
    this.feed.extras = (user) => ({ ...this.exercises.personal(user), offNetwork: this.provisioning.stampFor(user) });

    this.administration.on('changed', () => this.enforce());
    emergencies.on('announced', (emergency) => {
      for (const endpoint of presence.affiliatedTo(emergency.group)) endpoint.announce(emergency);
    });
    media.on('died', (error, calls) => {
      log.error({ err: error }, 'a media worker died; its calls start again');
      this.guard(() => this.releaseAll({ reason: 'The media server restarted.', lost: true }, calls));
    });
    let seen = store.db.foreignVersion;
    this.every(foreignChangePollMs, () => {
      const version = store.db.foreignVersion;
      if (version !== seen) this.enforce();
      seen = version;
    });
    this.guard(() => this.archive.recover());
    this.guard(() => this.archive.retention.sweep());
    this.guard(() => this.debriefs.recover());
    this.every(recordingTickMs, () => this.recording.tick());
    this.every(broadcastTickMs, () => this.broadcasting.tick());
    this.every(retentionMs, () => this.archive.retention.sweep());
    this.every(retentionMs, () => this.uploads.sweep());
    this.every(alarmMs, () => this.feed.setArchiveAlarm(archiveAlarm(store, this.archive.quota)));
    this.every(triggerTickMs, () => this.triggers.tick());
    // Rights on footage change in the archive, which tells nobody.
    this.every(triggerTickMs, () => this.exercises.enforce());
    this.every(checkpointMs, () => this.audit.checkpoint());
  }

  /** Before anyone is served. */
  async openArchive(): Promise<void> {
    const onFault = (error: unknown): void => this.log.error({ err: error }, 'the archive could not be checked');
    await adoptRecordings(this.store, this.gate, this.archive.vault).catch(onFault);
    void this.integrity.runInBackground(this.closing.signal, onFault);
  }

  override async close(): Promise<void> {
    this.closing.abort();
    this.timers.forEach(clearInterval);
    this.vitals.close();
    this.feed.close();
    await this.broadcasting.close();
    this.guard(() => this.cameraControl.close());
    this.releaseAll({ reason: 'The server is stopping.', lost: true });
    this.guard(() => this.recording.close());
    await this.media.close();
    // Calls write their last audit entries as they end.
    await new Promise(setImmediate);
    await super.close();
  }

  /** Brings everything that is live into line with what is stored. */
  private enforce(): void {
    this.broadcasting.enforce();
    this.presence.enforce();
    this.calls.enforce();
    this.privateCalls.enforce();
    this.routes.enforce();
    this.devices.enforce();
    this.cameraControl.enforce();
    this.triggers.enforce();
    this.feed.resend();
  }

  private releaseAll(departure: Departure, only?: Set<string>): void {
    this.calls.releaseAll(departure, only);
    this.privateCalls.releaseAll(departure, only);
  }

  /** Work that fails, on a full disk say, must not take the process and its calls with it. */
  readonly guard = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      this.log.error({ err: error }, 'background work failed');
    }
  };

  private every(intervalMs: number, chore: () => void): void {
    this.timers.push(setInterval(() => this.guard(chore), intervalMs));
  }
}
