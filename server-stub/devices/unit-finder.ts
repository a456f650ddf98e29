import type { RouteInput } from '../../shared/contract/api.ts';
import type { User } from '../../shared/contract/directory.ts';
import { UnitStatus } from '../../shared/contract/units.ts';
import type { Actor } from '../audit/gate.ts';
import type { Locating } from '../audit/locating.ts';
import { isOpenTo, withinReach, type ReachParts } from '../directory/reach.ts';

/** Finds units by what they are, can do and are tagged with (TS 22.281 5.1.3.2). */
export class UnitFinder {
  constructor(
    private readonly parts: ReachParts,
    private readonly locating: Locating,
  ) {}

  list(actor: Actor, { user, tag, ability }: RouteInput<'listUnits'>): UnitStatus[] {
    const { gate, store, presence } = this.parts;
    const { rights } = gate.profile(actor.user);
    const seesPeople = rights.includes('see-devices');
    const seesEveryCamera = rights.includes('administer');
    if (!rights.includes('manage-cameras')) gate.require(actor, { action: 'list-units', right: 'see-devices' });
    // Without `user`, the candidates are known to share a group with the actor.
    const inReach = (id: string): boolean =>
      user ? withinReach(this.parts, actor.user, id) : isOpenTo(store, actor.user, id);
    const isListed = ({ id, role }: User): boolean => {
      if (role === 'camera') return seesEveryCamera || inReach(id);
      return role === 'field-user' && seesPeople && presence.devicesOf(id).length > 0 && inReach(id);
    };
    const candidates = user ? [store.users.find(user) ?? []].flat() : this.candidatesFor(actor, seesEveryCamera);
    const units = candidates
      .filter(isListed)
      .flatMap((unit) => this.statusOf(unit))
      .filter(
        ({ tags, equipment }) => (!tag || tags.includes(tag)) && (!ability || equipment?.abilities.includes(ability)),
      );
    const people = units.filter(({ role, location }) => role !== 'camera' && location).map((unit) => unit.user);
    this.locating.record(actor, people, 'live');
    return units;
  }

  /** The cost follows the size of the actor's groups, and not the number of users. */
  private candidatesFor({ user }: Actor, everyCamera: boolean): User[] {
    const { users, groups } = this.parts.store;
    const members = groups.idsOf(user).flatMap((group) => users.membersOf(group));
    const byId = new Map([...members, ...(everyCamera ? users.cameras() : [])].map((each) => [each.id, each]));
    return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  private statusOf({ id: user, name, role }: User): UnitStatus[] {
    const record = this.parts.store.units.record(user);
    const { latitude, longitude } = record.placement ?? {};
    const placed = latitude === undefined || longitude === undefined ? undefined : { latitude, longitude };
    const unit = { ...record, user, name, role, location: placed };
    const devices = this.parts.presence.devicesOf(user);
    if (devices.length === 0) return role === 'camera' ? [unit] : [];
    return devices.map(({ session, location, report, telemetry }) => ({
      ...unit,
      device: session.device,
      deviceName: session.deviceName,
      location: location ?? placed,
      equipment: report?.equipment,
      telemetry,
    }));
  }
}
