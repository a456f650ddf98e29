import { open } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import type { RouteInput } from '../../shared/contract/api.ts';
import type { RecorderReport } from '../../shared/contract/device-recordings.ts';
import type { Party } from '../../shared/contract/directory.ts';
import type { Seal } from '../../shared/contract/evidence.ts';
import { groupOfCall, Id } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { ClipCheck, maxFragmentBytes } from '../../shared/evidence/clip-check.ts';
import { headerLength, readFragment } from '../../shared/evidence/fragments.ts';
import { nodePrimitives, sha256 } from '../../shared/recording/signer.ts';
import type { CallContext } from '../service/floor.ts';
import type { Actor } from '../service/gate.ts';
import type { Endpoint } from '../service/presence.ts';
import { onlineDevices } from '../service/reach.ts';
import type { Archive } from './archive.ts';
import type { Upload, Uploads } from './uploads.ts';

async function* fragmentsIn({ path, bytes }: Upload): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    for (let at = 0; at < bytes;) {
      const length = (await file.read(Buffer.alloc(4), 0, 4, at)).buffer.readUInt32BE();
      if (length > maxFragmentBytes || (at += 4 + length) > bytes)
        throw new Refusal('invalid', 'The upload is not a run of sealed fragments.');
      yield (await file.read(Buffer.alloc(length), 0, length, at - length)).buffer;
    }
  } finally {
    await file.close();
  }
}

/** The recordings that devices hold: steering their recorders, and taking in what they forward. */
export class DeviceRecordings {
  /** Who is waiting to hear that a recording has gone. */
  private readonly erasures = new WeakMap<Endpoint, Map<string, Actor>>();

  constructor(
    private readonly context: CallContext,
    private readonly archive: Archive,
    private readonly uploads: Uploads,
  ) {}

  list(actor: Actor, party: Party): RecorderReport | undefined {
    this.context.gate.require(actor, {
      action: 'list-device-recordings',
      target: party.user,
      right: 'control-recorders',
    });
    return onlineDevices(this.context, actor, party).devices[0]?.report?.recorder;
  }

  order(actor: Actor, { order, ...party }: RouteInput<'orderRecorder'>): void {
    const governs = order.action === 'erase' || (order.action === 'keep' && !order.kept);
    const attempt = {
      action: `device-${order.action}`,
      target: `${party.user}/${party.device}`,
      detail: JSON.stringify(order),
    };
    const device = this.context.gate.perform(
      actor,
      { ...attempt, right: governs ? 'manage-recordings' : 'control-recorders' },
      () => {
        const {
          name,
          devices: [found],
        } = onlineDevices(this.context, actor, party);
        const recorder = found?.report?.recorder;
        if (!found || !recorder) throw new Refusal('conflict', `${name} keeps no recordings on that device.`);
        if (!recorder.steerable && ['record', 'play'].includes(order.action))
          throw new Refusal('conflict', `${name}’s recorder cannot be steered.`);
        const listed = recorder.recordings.find(({ id }) => 'id' in order && id === order.id);
        if ('id' in order && !listed) throw new Refusal('not-found', `${name} has no such recording.`);
        if (order.action === 'erase' && listed?.kept)
          throw new Refusal('conflict', 'It is being kept, and cannot be deleted until that is lifted.');
        if (order.action === 'erase' && recorder.recording && listed === recorder.recordings[0])
          throw new Refusal('conflict', 'It is still being recorded.');
        if (
          order.action === 'forward' &&
          listed &&
          (order.from > order.to || order.to < listed.start || order.from > listed.end)
        )
          throw new Refusal('invalid', 'That range is not within the recording.');
        return found;
      },
    );
    if (order.action === 'erase')
      this.erasures.set(device, (this.erasures.get(device) ?? new Map()).set(order.id, actor));
    device.command({ type: 'recorder', order });
  }

  /** A deletion counts only once the device itself reports the recording gone (R-5.2.3.2-001). */
  reported(device: Endpoint): void {
    const awaited = this.erasures.get(device);
    for (const [id, actor] of awaited ?? []) {
      if (device.report?.recorder?.recordings.some((each) => each.id === id) !== false) continue;
      awaited?.delete(id);
      this.context.gate.record(device.session, {
        action: 'device-erased',
        target: id,
        detail: `as ${actor.user} ordered`,
      });
      this.context.presence.notify(actor.user, 'The device confirms that the recording has been deleted.');
    }
  }

  /** Stores the caller's upload unchanged, if every seal in it is the caller's own and holds. */
  async deposit(actor: Actor, cutOff: boolean): Promise<string> {
    const { gate, store, presence } = this.context;
    const upload = this.uploads.take(actor, 'deposit');
    try {
      const { subject, key } = await this.check(upload);
      const sender = presence.devicesOf(actor.user).find(({ session }) => session.device === actor.device);
      if (!sender?.report?.recorder) throw new Refusal('unavailable', 'Register and report the recorder first.');
      const own = subject.origin === 'unit' && subject.user === actor.user && subject.device === actor.device;
      if (key !== sender.report.recorder.key || subject.importedFrom || !(own || subject.origin === 'console'))
        throw new Refusal('forbidden', 'A device can forward only what it has recorded itself.');
      const attempt = { action: 'deposit-recording', detail: `signed by ${key}` };
      gate.require(actor, { ...attempt, right: own ? 'transmit' : 'record', memberOf: groupOfCall(subject.group) });

      const tape = this.archive.openTape(subject, { by: actor });
      let whole = false;
      try {
        for await (const stored of fragmentsIn(upload)) {
          const { start, end, gap } = readFragment(stored.subarray(headerLength(stored))).seal;
          tape.append(stored, { start, end, key: headerLength(stored) > 0, afterGap: Boolean(gap) });
        }
        whole = true;
      } finally {
        tape.close(cutOff || !whole);
      }
      store.recordings.setPermits(tape.id, [{ to: { user: actor.user }, may: 'view' }]);
      gate.record(actor, { ...attempt, target: tape.id });
      return tape.id;
    } finally {
      upload.discard();
    }
  }

  private async check(upload: Upload): Promise<Seal> {
    const check = new ClipCheck(nodePrimitives);
    let header = '';
    for await (const stored of fragmentsIn(upload)) {
      const length = headerLength(stored);
      if (length > 0) header = sha256(stored.subarray(0, length));
      await check.add(stored.subarray(length), header);
      if (check.faults.length > 0 || !check.first || !check.last) break;
      // The server's signature on an export will vouch for these, and it has seen no capture or beacon of a device's recording.
      const { subject, captures, beacon } = check.last.seal;
      const named =
        Id.safeParse(subject.user).data === subject.user && isDeepStrictEqual(subject, check.first.seal.subject);
      if (!named || beacon || captures.length > 0)
        throw new Refusal('forbidden', 'A device can forward only what it has recorded itself.');
    }
    if (!check.first || check.faults.length > 0)
      throw new Refusal('invalid', `The recording is not intact: ${check.faults[0] ?? 'it is empty'}.`);
    return check.first.seal;
  }
}
