import type { RouteInput, RouteOutput } from '../../shared/contract/api.ts';
import type { DevicePart, DeviceStatus, SettingsChange } from '../../shared/contract/device.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { codecNames, describeFormat } from '../../shared/contract/video.ts';
import { canDisplay, isAllowed } from '../../shared/rules/formats.ts';
import type { Actor } from '../audit/gate.ts';
import type { Locating } from '../audit/locating.ts';
import type { Receptions } from '../calls/reception/receptions.ts';
import type { Call } from '../calls/transmission/call.ts';
import type { Endpoint } from '../directory/presence.ts';
import { onlineDevices, withinReach, type ReachParts } from '../directory/reach.ts';

interface Parts extends ReachParts {
  receptions: Receptions;
}

/** Other people's devices: what they can do, what they are doing, and remote control of their video (TS 22.281 5.1.2, 5.1.8). */
export class Devices {
  private readonly controllers = new Map<Endpoint, Actor>();

  constructor(
    private readonly parts: Parts,
    private readonly locating: Locating,
    private readonly overtCalls: () => Call[],
  ) {
    parts.presence.on('changed', () => this.enforce());
  }

  status(actor: Actor, { parts, ...party }: RouteInput<'getDevice'>): DeviceStatus {
    this.parts.gate.require(actor, { action: 'see-device', target: party.user, right: 'see-devices' });
    const { device } = this.find(actor, party);
    const wanted = (part: DevicePart): true | undefined => parts === undefined || parts.includes(part) || undefined;
    const controller = this.controllers.get(device);
    const streams = this.overtCalls().flatMap(({ control }) => [...control.streams.values()]);
    const activity = {
      transmitting: streams.filter(({ sender }) => sender.session === device.session && !sender.routed).length,
      receiving: streams
        .flatMap((stream) => this.parts.receptions.viewersOf(stream))
        .filter(({ endpoint }) => endpoint === device).length,
    };
    const location = wanted('location') && device.location;
    if (location) this.locating.record(actor, [party.user], 'live');
    return {
      capabilities: wanted('capabilities') && device.report?.capabilities,
      settings: wanted('settings') && device.report?.settings,
      controlledBy: wanted('settings') && controller && this.parts.gate.account(controller.user).name,
      activity: wanted('activity') && activity,
      location,
    };
  }

  control(actor: Actor, { change, ...party }: RouteInput<'controlDevice'>): void {
    const { gate } = this.parts;
    const attempt = {
      action: 'control-device',
      target: `${party.user}/${party.device}`,
      detail: JSON.stringify(change),
    };
    if (change.codec) gate.require(actor, { ...attempt, right: 'change-codec' });
    const device = gate.perform(actor, { ...attempt, right: 'change-resolution' }, () => {
      const found = this.find(actor, party);
      this.expectControl(actor, found);
      this.expectFeasible(found, change);
      return found.device;
    });
    this.controllers.set(device, actor);
    device.command({ type: 'settings', change, by: gate.account(actor.user).name });
  }

  release(actor: Actor, party: Party): void {
    const attempt = {
      action: 'release-device',
      target: `${party.user}/${party.device}`,
      right: 'change-resolution',
    } as const;
    const device = this.parts.gate.perform(actor, attempt, () => {
      const found = this.find(actor, party);
      this.expectControl(actor, found);
      return found.device;
    });
    this.letGo(device);
  }

  /** R-5.2.5.2-008, -009. One able device is enough for a user. */
  checkDisplays(actor: Actor, { target, ...picture }: RouteInput<'checkDisplays'>): RouteOutput<'checkDisplays'> {
    const { gate, presence } = this.parts;
    const group = 'group' in target ? target.group : undefined;
    gate.require(actor, { action: 'check-displays', right: group ? 'distribute' : 'push', memberOf: group });
    const devices =
      'group' in target ? presence.affiliatedTo(target.group) : onlineDevices(this.parts, actor, target).devices;
    const verdict = { able: 0, problems: [] as string[] };
    for (const [user, own] of Map.groupBy(devices, ({ session }) => session.user)) {
      const { name, rights } = gate.account(user);
      const displays = rights.includes('receive')
        ? own.map(({ report }) => report?.capabilities.display).filter((display) => display !== null)
        : [];
      const [largest] = displays
        .filter((display) => display !== undefined)
        .sort((a, b) => b.width * b.height - a.width * a.height);
      // In a group, those who never watch are not targets.
      if (user === actor.user || (group && displays.length === 0)) continue;
      if (largest && canDisplay(largest, picture)) verdict.able += 1;
      else if (largest) verdict.problems.push(`${name}’s display is ${largest.width}×${largest.height}.`);
      else
        verdict.problems.push(
          displays.length
            ? `${name}’s device has not said what it can display.`
            : `${name} has no device that can show video.`,
        );
    }
    return verdict;
  }

  /** Control ends with its holder's right or presence, so that a unit is never left locked. */
  enforce(): void {
    const { gate, presence } = this.parts;
    for (const [device, controller] of this.controllers) {
      const present =
        presence.devicesOf(controller.user).length > 0 && presence.devicesOf(device.session.user).includes(device);
      const apart = !withinReach(this.parts, controller.user, device.session.user);
      if (!present || apart || gate.objection(controller, { right: 'change-resolution' })) this.letGo(device);
    }
  }

  private letGo(device: Endpoint): void {
    if (!this.controllers.has(device)) return;
    this.controllers.delete(device);
    device.command({ type: 'release' });
  }

  private find(actor: Actor, party: Party): { name: string; device: Endpoint } {
    const { name, devices } = onlineDevices(this.parts, actor, party);
    return { name, device: devices[0] as Endpoint };
  }

  private expectControl(actor: Actor, { name, device }: { name: string; device: Endpoint }): void {
    const { user } = this.controllers.get(device) ?? actor;
    if (user !== actor.user)
      throw new Refusal('conflict', `${this.parts.gate.account(user).name} is controlling ${name}’s video.`);
  }

  private expectFeasible({ name, device }: { name: string; device: Endpoint }, change: SettingsChange): void {
    const { capabilities, settings } = device.report ?? {};
    const camera = capabilities?.camera;
    if (!camera) throw new Refusal('conflict', `${name} has no camera that can be controlled.`);
    const wanted = { codec: 'H264' as const, ...camera, ...settings, ...change };
    if (
      !isAllowed(
        wanted,
        capabilities.codecs.map((codec) => ({ ...camera, codec })),
      )
    ) {
      throw new Refusal('conflict', `${name} cannot send ${describeFormat(wanted)}.`);
    }
    for (const call of this.overtCalls()) {
      const stream = [...call.control.streams.values()].find(
        ({ sender }) => sender.session === device.session && !sender.routed,
      );
      if (!stream) continue;
      if (!isAllowed(wanted, call.control.formats))
        throw new Refusal('conflict', `The group does not allow ${describeFormat(wanted)}.`);
      const lacking = stream.audience.find(({ codecs }) => !codecs.includes(wanted.codec));
      if (lacking) throw new Refusal('conflict', `${lacking.name} cannot play ${codecNames[wanted.codec]}.`);
    }
  }
}
