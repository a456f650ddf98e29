import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { types } from 'mediasoup';
import type { Logger } from 'pino';
import { Capture, type Signed, type Subject } from '../../shared/contract/evidence.ts';
import { groupOfCall, sourceOf } from '../../shared/contract/identity.ts';
import { isLive } from '../../shared/contract/partition.ts';
import { parseJson, Refusal } from '../../shared/contract/refusal.ts';
import { PreEventRecorder } from '../../shared/evidence/recorder/pre-event-recorder.ts';
import { isSigned } from '../../shared/evidence/recorder/signer.ts';
import type { Guard } from '../../shared/host/guard.ts';
import { mediaNow } from '../../shared/time/clock.ts';
import type { Filing } from '../adapters/database/recordings.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Uplink } from '../adapters/media/uplink.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import type { GroupCalls } from '../calls/group/group-calls.ts';
import type { PrivateCalls } from '../calls/private/private-calls.ts';
import type { Stream } from '../calls/transmission/stream.ts';
import type { Endpoint, Presence } from '../directory/presence.ts';
import type { Emergencies } from '../emergencies/emergencies.ts';
import type { Archive } from './archive.ts';
import type { Beacons } from './beacons.ts';
import { recordedGroupCall, recordedPrivateCall, type RecordedCall } from './recorded-calls.ts';
import { tap } from './tap.ts';

interface Watched {
  preEvent: PreEventRecorder;
  uplink?: Uplink;
  transport?: Promise<types.Transport | undefined>;
  /** By a user, or by an emergency. It holds until the transmission ends or a user stops it. */
  demanded: boolean;
  /** A user cannot stop it. */
  compulsory: boolean;
  filing: Filing;
  beacon?: string;
  captures: number;
  /** Its media could not be tapped. */
  untapped?: boolean;
}

interface Parts {
  store: Store;
  gate: Gate;
  log: Logger;
  guard: Guard;
  presence: Presence;
  emergencies: Emergencies;
}

/** Records the streams of calls, as each group's rule or the recording policy says. */
export class LiveRecording extends EventEmitter<{ alarm: [] }> {
  alarm?: string;
  private closed = false;
  private overwriting = false;
  private readonly watched = new Map<Stream, Watched>();

  constructor(
    private readonly parts: Parts,
    private readonly groupCalls: GroupCalls,
    private readonly privateCalls: PrivateCalls,
    private readonly archive: Archive,
    private readonly beacons: Beacons,
  ) {
    super();
    const follow = (call: string): void => parts.guard(() => this.follow(call));
    groupCalls.on('changed', follow);
    privateCalls.on('callChanged', follow);
    parts.emergencies.on('changed', () => privateCalls.all.forEach(({ id }) => follow(id)));
  }

  /** A few times a second. */
  tick(): void {
    const beacon = this.beacons.at();
    for (const [stream, watched] of this.watched) {
      const state = watched.untapped ? 'failing' : watched.preEvent.state;
      if (state !== stream.recording) {
        stream.recording = state;
        this.callNamed(stream.call)?.call.publish();
      }
      if (watched.beacon === beacon) continue;
      [watched.beacon, watched.captures] = [beacon, 0];
      if (watched.untapped) this.tap(stream, watched);
      this.deviceOf(stream)?.command({ type: 'beacon', call: stream.call, beacon });
    }
    if ([...this.watched.keys()].some(({ call }) => isLive(call)))
      this.parts.guard(() => (this.overwriting = this.archive.retention.makeRoom() || this.overwriting));
    const alarm = this.storageAlarm();
    if (alarm === this.alarm) return;
    this.alarm = alarm;
    if (alarm) this.parts.log.error(alarm);
    this.emit('alarm');
  }

  /** Starts, with the 30 s before, or stops. Returns the recording, once it has one. */
  demand(actor: Actor, source: string, on: boolean): string | undefined {
    const memberOf = groupOfCall(sourceOf(source).group);
    const attempt = {
      action: on ? 'start-recording' : 'stop-recording',
      target: source,
      right: 'record',
      memberOf,
    } as const;
    const watched = this.parts.gate.perform(actor, attempt, () => {
      const [stream, found] = [...this.watched].find(([{ key }]) => key === source) ?? [];
      if (!stream || !found || !this.callNamed(stream.call)?.isKnownTo(actor.user))
        throw new Refusal('conflict', 'The server does not record this stream. An administrator can allow it.');
      if (!on && found.compulsory)
        throw new Refusal('conflict', 'This stream has to be recorded: by a rule, for a trigger or as an emergency.');
      return found;
    });
    watched.demanded = on;
    this.follow(sourceOf(source).group);
    return watched.preEvent.recorder?.recording;
  }

  recordingOf(source: string): string | undefined {
    return [...this.watched].find(([{ key }]) => key === source)?.[1].preEvent.recorder?.recording;
  }

  /** The seal that will hold a capture vouches for its key, so only the sender's own is taken. */
  attest(device: Endpoint, call: string, signed: Signed): void {
    const { key, user, device: id, beacon } = parseJson(Capture, signed.body, 'The capture');
    const own = user === device.session.user && id === device.session.device;
    if (
      !own ||
      !this.beacons.isAuthentic(beacon) ||
      !isSigned(key, Buffer.from(signed.body), Buffer.from(signed.signature, 'base64'))
    )
      throw new Refusal('invalid', 'The capture is not this device’s, or not properly signed.');
    const [, watched] =
      [...this.watched].find(([stream]) => stream.call === call && this.deviceOf(stream) === device) ?? [];
    // One answers each beacon; a late one can make it two.
    if (watched && ++watched.captures <= 2)
      watched.preEvent.write({ kind: 'capture', at: mediaNow(), capture: signed });
  }

  close(): void {
    this.closed = true;
    for (const stream of this.watched.keys()) this.release(stream);
  }

  private callNamed(id: string): RecordedCall | undefined {
    const { store } = this.parts;
    const groupCall = this.groupCalls.in(id);
    if (groupCall) return recordedGroupCall(store, groupCall);
    const privateCall = this.privateCalls.find(id);
    return privateCall && recordedPrivateCall(store, privateCall);
  }

  private follow(id: string): void {
    const recorded = this.closed ? undefined : this.callNamed(id);
    const streams = recorded && recorded.mode !== 'off' ? [...recorded.call.control.streams.values()] : [];
    for (const stream of this.watched.keys()) if (stream.call === id && !streams.includes(stream)) this.release(stream);
    if (recorded) for (const stream of streams) this.keep(recorded, stream);
  }

  private keep(recorded: RecordedCall, stream: Stream): void {
    const watched = this.watched.get(stream) ?? this.watch(recorded, stream);
    const filing = recorded.filingFor(stream);
    const running = watched.preEvent.recorder?.recording;
    const refile = running && !isDeepStrictEqual(filing, watched.filing);
    // The first fragment may be written after the emergency is over, and still show it.
    watched.filing = { ...filing, emergency: filing.emergency || (!running && watched.filing.emergency) };
    watched.compulsory = recorded.mode === 'always' || recorded.triggered || Boolean(filing.emergency);
    watched.demanded ||= Boolean(filing.emergency);
    if (watched.demanded || watched.compulsory) watched.preEvent.start();
    else watched.preEvent.stop();
    if (watched.uplink !== stream.uplink) this.tap(stream, watched);
    if (refile) this.parts.store.recordings.file(running, filing);
  }

  private tap({ uplink }: Stream, watched: Watched): void {
    const { guard, log } = this.parts;
    void watched.transport?.then((transport) => transport?.close());
    const gap = watched.uplink && (watched.uplink === uplink ? 'loss' : 'renewal');
    watched.uplink = uplink;
    watched.transport = tap(uplink, (sample) => guard(() => watched.preEvent.write(sample)), gap).then(
      (transport) => {
        watched.untapped = false;
        return transport;
      },
      (error: unknown) => {
        watched.untapped = !uplink.closed;
        if (watched.untapped) log.error({ err: error }, 'a stream could not be recorded');
        return undefined;
      },
    );
  }

  private watch(recorded: RecordedCall, stream: Stream): Watched {
    const { sender, call } = stream;
    const { archive, beacons } = this;
    const device = this.deviceOf(stream);
    const subject: Subject = {
      user: sender.session.user,
      device: sender.session.device,
      name: sender.label ? `${sender.label}, from ${sender.name}`.slice(0, 300) : sender.name,
      deviceName: device?.session.deviceName ?? '',
      group: call,
      groupName: recorded.name,
      origin: 'server',
    };
    const preEvent = new PreEventRecorder({
      signer: archive.signerFor(call),
      openWriter: (continued) => archive.openWriter(subject, { continued, filing: watched.filing }),
      circumstances() {
        const { latitude, longitude } = device?.location ?? {};
        return {
          subject,
          beacon: beacons.at(),
          location: latitude === undefined || longitude === undefined ? undefined : { latitude, longitude },
        };
      },
    });
    const watched: Watched = { preEvent, demanded: false, compulsory: false, filing: {}, captures: 0 };
    this.watched.set(stream, watched);
    return watched;
  }

  private release(stream: Stream): void {
    const watched = this.watched.get(stream);
    this.watched.delete(stream);
    stream.recording = undefined;
    void watched?.transport?.then((transport) => transport?.close());
    watched?.preEvent.stop();
    this.callNamed(stream.call)?.call.publish();
  }

  private deviceOf({ sender }: Stream): Endpoint | undefined {
    return sender.routed
      ? undefined
      : this.parts.presence.devicesOf(sender.session.user).find(({ session }) => session === sender.session);
  }

  private storageAlarm(): string | undefined {
    const fault = [...this.watched.values()]
      .map(({ preEvent, untapped }) => (untapped ? 'A stream could not be read.' : preEvent.recorder?.fault))
      .find(Boolean);
    if (fault) return `The server is not recording. ${fault}`;
    const filling = this.watched.size > 0 && !this.archive.retention.canSpare(0);
    this.overwriting &&= filling;
    if (this.overwriting)
      return 'The server’s disk is nearly full. The oldest unprotected recordings are being deleted.';
    return filling ? 'The server’s disk is nearly full, and recording will soon stop.' : undefined;
  }
}
