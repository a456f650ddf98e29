import { transmitsIn, type Addressee, type CallKind, type Category } from '../../shared/contract/calls.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { codecNames, type VideoCodec } from '../../shared/contract/video.ts';
import { SipRefusal, warning } from '../../shared/protocol/sip/refusals.ts';
import { pushObjection } from '../../shared/rules/push.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import type { Endpoint, Presence } from './presence.ts';

export interface ReachParts {
  store: DirectoryStore;
  gate: Gate;
  presence: Presence;
}

function shareAGroup({ store }: Pick<ReachParts, 'store'>, one: string, other: string): boolean {
  return store.groups.idsOf(one).some((group) => store.groups.hasMember(group, other));
}

/** A user can be reached by those who share a group with them; a camera can be kept for some of those (R-5.1.10.2-002). */
export function withinReach(parts: Pick<ReachParts, 'store'>, seeker: string, user: string): boolean {
  return shareAGroup(parts, seeker, user) && isOpenTo(parts.store, seeker, user);
}

/** False only for a camera that is kept for others. */
export function isOpenTo({ units }: DirectoryStore, seeker: string, user: string): boolean {
  const { onlyFor } = units.record(user);
  return onlyFor.length === 0 || onlyFor.includes(seeker);
}

export function nameWithinReach(parts: Pick<ReachParts, 'store'>, actor: Actor, user: string): string {
  const name = withinReach(parts, actor.user, user) && parts.store.users.find(user)?.name;
  if (!name) throw new Refusal('not-found', `There is no user "${user}" in your groups.`);
  return name;
}

export function onlineDevices(
  parts: ReachParts,
  actor: Actor,
  { user, device }: Addressee,
): { name: string; devices: Endpoint[] } {
  const name = nameWithinReach(parts, actor, user);
  const devices = parts.presence.devicesOf(user).filter(({ session }) => (device ?? session.device) === session.device);
  if (devices.length === 0) throw new Refusal('unavailable', `${name} is offline.`);
  return { name, devices };
}

export interface Approach {
  kind: CallKind;
  category?: Category;
  /** Of the stream being pushed. */
  codec?: VideoCodec;
}

/** The devices of a user that can take this kind of call (R-5.1.1.2-005). Each way of having none gets its own refusal. */
export function suitableDevices(
  parts: ReachParts,
  actor: Actor,
  addressee: Addressee,
  { kind, category = 'incident', codec = 'H264' }: Approach,
): Endpoint[] {
  if (addressee.user === actor.user) throw new Refusal('invalid', 'Choose someone other than yourself.');
  const { name, devices } = onlineDevices(parts, actor, addressee);
  const { rights } = parts.gate.profile(addressee.user);
  const incapable = (why: string): Refusal => new SipRefusal('unavailable', `${name} ${why}.`, { status: 488 });
  // A device that has not described itself is given the benefit of the doubt.
  const having = (
    test: (able: Required<Endpoint>['report']['capabilities']) => unknown,
    lack: string,
    among = devices,
  ): Endpoint[] => {
    const found = among.filter(({ report }) => !report || test(report.capabilities));
    if (found.length === 0) throw incapable(lack);
    return found;
  };

  if (!transmitsIn(kind, 'caller')) {
    if (!rights.includes('transmit')) throw incapable('is not allowed to transmit');
    return having(({ camera }) => camera, 'has no camera');
  }
  if (!rights.includes('receive')) throw incapable('is not allowed to watch video');
  const displays = having(({ display }) => display, 'has no device that can show video');
  const objection =
    kind === 'push' &&
    pushObjection(parts.store.users.pushSettings(addressee.user), rights.includes('push-lists'), actor.user, category);
  if (objection)
    throw new SipRefusal('forbidden', `${name} does not accept ${objection}.`, { warning: warning.callerNotAccepted });
  return having(({ codecs }) => codecs.includes(codec), `has no device that plays ${codecNames[codec]}`, displays);
}
