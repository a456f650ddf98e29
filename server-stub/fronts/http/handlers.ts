import type { RouteInput, RouteName, RouteOutput } from '../../../shared/contract/api.ts';
import { framePieces } from '../../../shared/evidence/recorder/package-folder.ts';
import type { ClipImport } from '../../archive/clip-import.ts';
import type { DeviceRecordings } from '../../archive/device-recordings.ts';
import { Export, type ExportParts } from '../../archive/export.ts';
import type { LiveRecording } from '../../archive/live-recording.ts';
import { announce } from '../../archive/notices.ts';
import type { Playback } from '../../archive/playback.ts';
import type { Review } from '../../archive/review.ts';
import type { Uploads } from '../../archive/uploads.ts';
import type { Audit } from '../../audit/audit.ts';
import type { Broadcasting } from '../../broadcast/broadcasting.ts';
import type { Supervision } from '../../calls/group/supervision.ts';
import type { Routes } from '../../calls/routes/routes.ts';
import type { Devices } from '../../devices/devices.ts';
import type { Fleet } from '../../devices/fleet.ts';
import type { Triggers } from '../../devices/triggers.ts';
import type { WatchLists } from '../../devices/watch-lists.ts';
import type { Administration } from '../../directory/administration.ts';
import type { Importer } from '../../directory/import/importer.ts';
import type { Presence } from '../../directory/presence.ts';
import type { Emergencies } from '../../emergencies/emergencies.ts';
import type { Enrolment } from '../../identity/enrolment.ts';
import type { Provisioning } from '../../identity/provisioning.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';
import type { Debriefs } from '../../training/debriefs.ts';
import type { Exercises } from '../../training/exercises.ts';
import { IncidentReplay } from '../../training/incident-replay.ts';
import type { Library } from '../../training/library.ts';
import type { DirectoryFeed } from './directory-feed.ts';

export interface Caller {
  address: string;
  /** Reading this without a valid access token refuses the request. */
  readonly session: Session;
}

/** A route that answers with an empty object returns nothing. */
type Result<Name extends RouteName> = Name extends 'exportPackage'
  ? AsyncIterable<Buffer | string>
  : string extends keyof RouteOutput<Name>
    ? void
    : RouteOutput<Name>;

export type Handlers = {
  [Name in RouteName]: (input: RouteInput<Name>, caller: Caller) => Result<Name> | Promise<Result<Name>>;
};

export interface HandlerParts extends ExportParts {
  administration: Administration;
  audit: Audit;
  broadcasting: Broadcasting;
  clipImport: ClipImport;
  debriefs: Debriefs;
  deviceRecordings: DeviceRecordings;
  devices: Devices;
  emergencies: Emergencies;
  enrolment: Enrolment;
  exercises: Exercises;
  feed: DirectoryFeed;
  fleet: Fleet;
  importer: Importer;
  library: Library;
  playback: Playback;
  presence: Presence;
  provisioning: Provisioning;
  recording: LiveRecording;
  review: Review;
  routes: Routes;
  sessions: Sessions;
  supervision: Supervision;
  triggers: Triggers;
  uploads: Uploads;
  watchLists: WatchLists;
}

export function createHandlers(parts: HandlerParts, sipTlsPort: number): Handlers {
  const {
    administration,
    archive,
    audit,
    devices,
    emergencies,
    enrolment,
    debriefs,
    exercises,
    library,
    fleet,
    triggers,
    watchLists,
    presence,
    routes,
    sessions,
    store,
    supervision,
  } = parts;
  return {
    getService: () => {
      const { domain, sipProxy } = parts.installation.config;
      return { domain, sipTlsPort: sipProxy?.tlsPort ?? sipTlsPort, sipFingerprint: sipProxy?.fingerprint };
    },
    signIn: async ({ user, password, device }, { address }) => ({
      token: await sessions.signIn({ user, device, address }, password),
    }),
    enrol: ({ code, deviceName }, { address }) => ({ token: enrolment.redeem(code, deviceName, address) }),
    signOut: (_, { session }) => sessions.signOut(session),
    getDirectory: (_, { session }) => parts.feed.directoryFor(session.user),

    setGroupMode: ({ group, mode }, { session }) => administration.setGroupMode(session, group, mode),
    designateStream: (input, { session }) => supervision.designate(session, input),
    endCall: ({ group }, { session }) => supervision.endCall(session, group),
    previewOverride: ({ group, kbps }, { session }) => ({
      wouldDisplace: supervision.previewOverride(session, group, kbps),
    }),
    acknowledgeEmergency: ({ id }, { session }) => emergencies.acknowledge(session, id),
    cancelEmergency: ({ id }, { session }) => emergencies.cancel(session, store.emergencies.find(id)),

    preferFormat: ({ group, index }, { session }) => supervision.preferFormat(session, group, index),

    addRoute: (input, { session }) => ({ id: routes.add(session, input) }),
    removeRoute: ({ id }, { session }) => routes.remove(session, id),
    forwardStream: ({ source, user }, { session }) => routes.forward(session, source, user),
    checkDisplays: (input, { session }) => devices.checkDisplays(session, input),
    getPushSettings: (_, { session }) => store.users.pushSettings(session.user),
    savePushSettings: (settings, { session }) => devices.savePushSettings(session, settings),
    getDevice: (input, { session }) => devices.status(session, input),
    controlDevice: (input, { session }) => devices.control(session, input),
    releaseDevice: (party, { session }) => devices.release(session, party),

    listUnits: (filter, { session }) => ({ units: fleet.list(session, filter) }),
    amendUnit: (change, { session }) => fleet.amend(session, change),
    enrolCamera: (camera, { session }) => fleet.enrol(session, camera),
    changeCamera: (camera, { session }) => fleet.change(session, camera),
    withdrawCamera: ({ user }, { session }) => fleet.withdraw(session, user),
    listTriggers: (_, { session }) => ({ triggers: triggers.list(session) }),
    saveTrigger: (trigger, { session }) => triggers.save(session, trigger),
    removeTrigger: ({ id }, { session }) => triggers.remove(session, id),
    listWatchLists: (_, { session }) => ({ lists: watchLists.read(session) }),
    saveWatchList: (list, { session }) => watchLists.save(session, list),
    removeWatchList: ({ id }, { session }) => watchLists.remove(session, id),

    createEnrolment: ({ id }, { session }) => enrolment.create(session, id),
    provision: (keys, { session }) => parts.provisioning.issue(session, keys),
    reportDeparture: (_, { session }) => parts.provisioning.noteDeparture(session),
    handOverJournal: (journal, { session }) => parts.provisioning.takeJournal(session, journal),
    getBroadcast: (_, { session }) => parts.broadcasting.status(session),
    getOverview: (_, { session }) =>
      administration.overview(session, ({ user, device }) =>
        presence.devicesOf(user).some((each) => each.session.device === device),
      ),
    addUser: async (user, { session }) => ({ password: await administration.addUser(session, user) }),
    changeUser: (user, { session }) => administration.changeUser(session, user),
    setPassword: async ({ id, password }, { session }) => ({
      password: await administration.setPassword(session, id, password),
    }),
    removeUser: ({ id }, { session }) => administration.removeUser(session, id),
    revokeDevice: (party, { session }) => administration.revokeDevice(session, party),
    addGroup: (group, { session }) => administration.saveGroup(session, 'add', group),
    changeGroup: (group, { session }) => administration.saveGroup(session, 'change', group),
    removeGroup: ({ id }, { session }) => administration.removeGroup(session, id),
    saveProfile: (profile, { session }) => administration.saveProfile(session, profile),
    removeProfile: ({ id }, { session }) => administration.removeProfile(session, id),
    savePolicy: (policy, { session }) => administration.savePolicy(session, policy),
    getRecordingPolicy: (_, { session }) => administration.recordingPolicy(session),
    saveRecordingPolicy: (policy, { session }) => administration.saveRecordingPolicy(session, policy),
    importCsv: (request, { session }) => parts.importer.run(session, request),

    recordStream: ({ source, on }, { session }) => ({ id: parts.recording.demand(session, source, on) }),
    searchRecordings: (filter, { session }) => ({
      recordings: archive.search(session, filter),
      groups: archive.groupsOf(session),
    }),
    getRecording: ({ id }, { session }) => archive.details(session, id),
    readRecording: ({ id, at }, { session }) => parts.playback.read(session, id, at),
    amendRecording: (amendment, { session }) => archive.amend(session, amendment),
    annotateRecording: ({ id, at, text }, { session }) => archive.annotate(session, id, at, text),
    announceRecording: ({ id, to }, { session }) => ({ told: announce(parts, session, id, to) }),
    reviewRecordings: ({ id }, { session }) => ({ reviewed: parts.review.confirm(session, id) }),
    deleteRecording: ({ id }, { session }) => archive.remove(session, id),
    uploadClip: ({ purpose, offset, base64 }, { session }) =>
      parts.uploads.receive(session, purpose, offset, Buffer.from(base64, 'base64')),
    importClip: (input, { session }) => parts.clipImport.begin(session, input),
    depositRecording: async (request, { session }) => ({
      id: await parts.deviceRecordings.deposit(session, request),
    }),
    getFormerUser: ({ id }, { session }) => ({ removedAt: parts.deviceRecordings.removalOf(session, id) }),
    getRecorder: (party, { session }) => ({ recorder: parts.deviceRecordings.list(session, party) }),
    orderRecorder: (input, { session }) => parts.deviceRecordings.order(session, input),
    getEvidenceKey: () => ({ key: archive.signer.key }),
    exportPackage: (request, { session }) => framePieces(new Export(parts, session, request).pieces()),

    listScenarios: (_, { session }) => ({ scenarios: library.list(session) }),
    getScenario: ({ id }, { session }) => library.read(session, id),
    saveScenario: ({ id, scenario }, { session }) => ({ id: library.save(session, scenario, id) }),
    importScenario: ({ file, base64 }, { session }) => ({
      id: library.import(session, file, Buffer.from(base64, 'base64')),
    }),
    async replayIncident(request, { session }) {
      const { scenario, leftOut } = await new IncidentReplay(parts, session, request).toScenario();
      return { id: library.save(session, scenario), leftOut };
    },
    removeScenario: ({ id }, { session }) => library.remove(session, id),
    listTrainees: (_, { session }) => ({ trainees: exercises.trainees(session) }),
    startRun: (request, { session }) => ({ run: exercises.start(session, request) }),
    getRun: ({ run }, { session }) => exercises.status(session, run),
    directRun: async ({ run, order }, { session }) => ({ run: await exercises.direct(session, run, order) }),
    joinRun: ({ run }, { session }) => ({ token: exercises.join(session, run) }),
    declineRun: ({ run }, { session }) => exercises.leave(session, run),
    reportScreen: (screen, { session }) => exercises.reportScreen(session, screen),
    listRuns: (_, { session }) => ({ runs: debriefs.list(session) }),
    removeRun: ({ run }, { session }) => debriefs.remove(session, run),
    getDebrief: ({ run, trainee }, { session }) => debriefs.read(session, run, trainee),
    saveNotes: ({ run, trainee, notes }, { session }) => debriefs.saveNotes(session, run, trainee, notes),

    listAudit: (filter, { session }) => ({ entries: audit.list(session, filter) }),
    exportAudit: (filter, { session }) => ({ csv: audit.export(session, filter) }),
    verifyAudit: ({ known }, { session }) => audit.verify(session, known),
  };
}
