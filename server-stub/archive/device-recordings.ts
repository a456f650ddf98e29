import type { RouteInput } from '../../shared/contract/api.ts';
import type { RecorderReport } from '../../shared/contract/device-recordings.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Actor } from '../audit/gate.ts';
import type { Endpoint } from '../directory/presence.ts';
import { onlineDevices, type ReachParts } from '../directory/reach.ts';

/** Steers the recorders that devices have. */
export class DeviceRecordings {
  /** Who is waiting to hear that a recording has gone. */
  private readonly erasures = new WeakMap<Endpoint, Map<string, Actor>>();

  constructor(private readonly parts: ReachParts) {}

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

  /** The key with which this device says that its recorder signs. */
  recorderKeyOf({ user, device }: Actor): string | undefined {
    return this.parts.presence.devicesOf(user).find(({ session }) => session.device === device)?.report?.recorder?.key;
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
