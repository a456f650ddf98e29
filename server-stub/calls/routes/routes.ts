import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { RouteInput } from '../../../shared/contract/api.ts';
import type { RouteStatus, RouteTarget } from '../../../shared/contract/calls.ts';
import { groupOfCall } from '../../../shared/contract/identity.ts';
import { messageOf, Refusal } from '../../../shared/contract/refusal.ts';
import { codecNames } from '../../../shared/contract/video.ts';
import type { Actor, Gate, Needs } from '../../audit/gate.ts';
import type { Presence } from '../../directory/presence.ts';
import { nameWithinReach, onlineDevices } from '../../directory/reach.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';
import type { GroupCalls } from '../group/group-calls.ts';
import type { PrivateCalls } from '../private/private-calls.ts';
import type { Stream } from '../transmission/stream.ts';
import { Route, type RouteParts } from './route.ts';

const maxRoutesPerUser = 64;

const needsFor = (target: RouteTarget): Needs =>
  'group' in target ? { right: 'distribute', memberOf: target.group } : { right: 'push' };
const needsToSee = (stream: Stream): Needs => ({ right: 'receive', memberOf: groupOfCall(stream.call) });

interface Parts extends RouteParts {
  gate: Gate;
  presence: Presence;
}

/** Getting a picture to someone else: push, distribution and forwarded details (TS 22.281 5.1.9.2, 5.2.5). */
export class Routes extends EventEmitter<{ changed: [user: string] }> {
  private readonly routes = new Set<Route>();

  constructor(
    private readonly parts: Parts,
    private readonly groupCalls: GroupCalls,
    private readonly privateCalls: PrivateCalls,
    private readonly sessions: Sessions,
  ) {
    super();
    sessions.on('ended', () => this.enforce());
  }

  statusFor(user: string): RouteStatus[] {
    return this.of(user).map(({ status }) => status);
  }

  add(actor: Session, { source, target, category, notify }: RouteInput<'addRoute'>): string {
    const { gate, store } = this.parts;
    const attempt = { action: 'route', target: `${source} to ${Object.values(target)[0]}`, ...needsFor(target) };
    const stream = gate.perform(actor, attempt, () => {
      const found = this.streamSeenBy(actor, source);
      const own = this.of(actor.user);
      if (own.length >= maxRoutesPerUser)
        throw new Refusal('conflict', `You have ${maxRoutesPerUser} routes. Stop one first.`);
      if (own.some((route) => route.source === found && isDeepStrictEqual(route.target, target)))
        throw new Refusal('conflict', 'You are sending it there already.');
      if ('group' in target && target.group === found.call)
        throw new Refusal('conflict', 'That stream is in this group already.');
      if (notify) nameWithinReach(this.parts, actor, notify);
      this.expectDiscretion(found, target, notify);
      if ('group' in target) this.expectCodec(found, target.group);
      else onlineDevices(this.parts, actor, target);
      return found;
    });

    if ('group' in target) {
      const route = this.keep(
        new Route(this.parts, actor, stream, target, store.groups.find(target.group)?.name ?? ''),
      );
      route.enter(this.groupCalls.open(target.group, actor));
      return route.id;
    }
    const [push, [devices = []]] = this.privateCalls.open(actor, [target], {
      kind: 'push',
      category,
      codec: stream.uplink.codec,
    });
    const route = this.keep(
      new Route(this.parts, actor, stream, target, nameWithinReach(this.parts, actor, target.user)),
    );
    push.once('ended', route.end);
    route.once('ended', (reason) => push.end({ reason: reason ?? `Ended by ${route.name}.`, lost: false }));
    const accepted = (): void => {
      route.enter(push.call);
      // R-5.1.9.2.2-003, -004
      if (!notify || store.users.pushSettings(notify).mutedTargets.includes(target.user)) return;
      this.parts.presence.notify(notify, `${route.name} is pushing ${route.label} to ${route.status.targetName}.`);
    };
    this.privateCalls
      .ring(push, devices, false, category)
      .then(accepted)
      .catch((error: unknown) => route.end(messageOf(error)));
    return route.id;
  }

  remove(actor: Actor, id: string): void {
    const route = this.of(actor.user).find((each) => each.id === id);
    this.parts.gate.perform(actor, { action: 'end-route', target: route?.source.key }, () => {
      if (!route) throw new Refusal('not-found', 'That route has ended.');
    });
    route?.end();
  }

  /** R-5.1.10.2-001. It gives the user no right that they do not have. */
  forward(actor: Actor, source: string, user: string): void {
    const { gate, presence } = this.parts;
    const text = gate.perform(actor, { action: 'forward', target: `${source} to ${user}`, right: 'forward' }, () => {
      const stream = this.streamSeenBy(actor, source);
      const { name } = onlineDevices(this.parts, actor, { user });
      if (!groupOfCall(stream.call) || gate.objection({ user, device: '' }, needsToSee(stream))) {
        throw new Refusal('forbidden', `${name} is not authorised to join that stream. Push it instead.`);
      }
      return `${gate.account(actor.user).name} suggests watching ${stream.sender.label ?? stream.sender.name}.`;
    });
    presence.notify(user, text, source);
  }

  enforce(): void {
    const { gate } = this.parts;
    for (const route of this.routes) {
      const objection =
        gate.objection(route.session, needsFor(route.target)) ??
        gate.objection(route.session, needsToSee(route.source));
      if (objection) route.end(objection.message);
      else if (!this.sessions.isLive(route.session)) route.end('The sign-in that started it has ended.');
    }
  }

  /** What is viewed discreetly goes only to someone else with that right. */
  private expectDiscretion(stream: Stream, target: RouteTarget, notify?: string): void {
    const { call, sender } = stream.sender.origin ?? stream;
    if (groupOfCall(call) || this.privateCalls.overt.some(({ id }) => id === call)) return;
    const entitled =
      'user' in target &&
      target.user !== sender.session.user &&
      this.parts.gate.profile(target.user).rights.includes('view-discreetly');
    if (!entitled || notify)
      throw new Refusal(
        'forbidden',
        'A discreet view can go only to someone else who may view discreetly, and nobody can be told of it.',
      );
  }

  private expectCodec({ uplink: { codec } }: Stream, group: string): void {
    const { store, presence } = this.parts;
    const formats = store.groups.find(group)?.rules.formats ?? [];
    const unable = presence
      .affiliatedTo(group)
      .find(({ report }) => report?.capabilities.display && !report.capabilities.codecs.includes(codec));
    const barred = formats.length > 0 && !formats.some((format) => format.codec === codec);
    if (codec === 'H264' || !(barred || unable)) return;
    const who = unable ? `${store.users.find(unable.session.user)?.name} cannot play` : 'The group does not allow';
    throw new Refusal('conflict', `${who} ${codecNames[codec]}. Change the unit’s codec first.`);
  }

  private of(user: string): Route[] {
    return [...this.routes].filter(({ session }) => session.user === user);
  }

  /** A user can pass on only a stream that they are invited to. */
  private streamSeenBy(actor: Actor, key: string): Stream {
    const streams = [...this.groupCalls.all, ...this.privateCalls.all].flatMap(({ control }) => [
      ...control.streams.values(),
    ]);
    const stream = streams.find(
      (each) => each.key === key && [...each.invited.keys()].some(({ session }) => session.user === actor.user),
    );
    if (!stream) throw new Refusal('not-found', 'That transmission has ended.');
    return stream;
  }

  private keep(route: Route): Route {
    const changed = (): void => {
      this.emit('changed', route.session.user);
    };
    this.routes.add(route.on('changed', changed));
    route.once('ended', (reason) => {
      this.routes.delete(route);
      changed();
      if (reason)
        this.parts.presence.notify(
          route.session.user,
          `${route.label} is not going to ${route.status.targetName}. ${reason}`,
        );
    });
    changed();
    return route;
  }
}
