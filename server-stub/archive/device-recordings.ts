import type { RouteInput } from '../../shared/contract/api.ts';
import type { RecorderReport } from '../../shared/contract/device-recordings.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Actor } from '../audit/gate.ts';
import type { Endpoint } from '../directory/presence.ts';
import { onlineDevices, type ReachParts } from '../directory/reach.ts';
import type { Deposits } from './deposits.ts';
import type { Uploads } from './uploads.ts';

/** The recordings that devices hold: steering their recorders, and taking in what they forward. */
export class DeviceRecordings {
  /** Who is waiting to hear that a recording has gone. */
  private readonly erasures = new WeakMap<Endpoint, Map<string, Actor>>();

  constructor(
    private readonly parts: ReachParts,
    private readonly deposits: Deposits,
    private readonly uploads: Uploads,
  ) {}

  list(actor: Actor, party: Party): RecorderReport | undefined {
    this.parts.gate.require(actor, {
      action: 'list-device-recordings',
      target: party.user,
      right: 'control-recorders',
    });
    return onlineDevices(this.parts, actor, party).devices[0]?.report?.recorder;
  }

  order(actor: Actor, { order, ...party }: RouteInput<'orderRecorder'>): void {
    const governs = order.action === 'erase' || (order.action === 'keep' && !order.kept);
    const attempt = {
      action: `device-${order.action}`,
      target: `${party.user}/${party.device}`,
      detail: JSON.stringify(order),
    };
    const device = this.parts.gate.perform(
      actor,
      { ...attempt, right: governs ? 'manage-recordings' : 'control-recorders' },
      () => {
        const {
          name,
          devices: [found],
        } = onlineDevices(this.parts, actor, party);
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

  /** Stores the caller's upload, and returns its ID in the archive. */
  async deposit(actor: Actor, request: RouteInput<'depositRecording'>): Promise<string> {
    const upload = this.uploads.take(actor, 'deposit');
    const sender = this.parts.presence.devicesOf(actor.user).find(({ session }) => session.device === actor.device);
    try {
      return await this.deposits.take(actor, upload, { ...request, recorderKey: sender?.report?.recorder?.key });
    } finally {
      upload.discard();
    }
  }

  /** For a console that holds this user's recordings. */
  removalOf(actor: Actor, user: string): number | null {
    const { gate, store } = this.parts;
    gate.require(actor, { action: 'read-former-user', target: user, right: 'record' });
    return store.users.find(user) ? store.retiredIds.at('user', user) || null : Date.now();
  }

  /** A deletion counts only once the device itself reports the recording gone (R-5.2.3.2-001). */
  reported(device: Endpoint): void {
    const awaited = this.erasures.get(device);
    for (const [id, actor] of awaited ?? []) {
      if (device.report?.recorder?.recordings.some((each) => each.id === id) !== false) continue;
      awaited?.delete(id);
      this.parts.gate.record(device.session, {
        action: 'device-erased',
        target: id,
        detail: `as ${actor.user} ordered`,
      });
      this.parts.presence.notify(actor.user, 'The device confirms that the recording has been deleted.');
    }
  }
}
