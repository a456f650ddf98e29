import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { BearerReport, BroadcastPolicy, BroadcastStatus } from '../../shared/contract/broadcast.ts';
import { sourceOf } from '../../shared/contract/identity.ts';
import { isLive } from '../../shared/contract/partition.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { formatFor } from '../../shared/protocol/fec/schemes.ts';
import type { Listening } from '../../shared/protocol/mbms/usage.ts';
import { within } from '../adapters/processes/calls.ts';
import type { Part } from '../adapters/processes/part.ts';
import type { Actor } from '../audit/gate.ts';
import type { GroupCalls } from '../calls/group/group-calls.ts';
import type { Participant } from '../calls/transmission/participant.ts';
import type { Stream } from '../calls/transmission/stream.ts';
import type { Endpoint, Presence } from '../directory/presence.ts';
import type { Session, Sessions } from '../identity/sessions.ts';
import type { BearerMedia } from './bearer-media.ts';
import { Bearers } from './bearers.ts';
import { GroupBroadcast, type GroupBroadcastParts } from './group-broadcast.ts';

const closeWaitMs = 2000;

interface Parts extends GroupBroadcastParts {
  log: Logger;
  presence: Presence;
  gateway: Part<{ bearerMedia: BearerMedia }>;
}

/** Decides which streams go on a bearer (R-5.2.6.2.4-001). A group has at most one (TS 24.281 4.3). */
export class Broadcasting {
  readonly groups = new Map<string, GroupBroadcast>();
  private policy: BroadcastPolicy;
  private running?: { policy: BroadcastPolicy; bearers: Bearers };
  /** The gateway has lost what it held for `running`. */
  private outdated = false;
  private work?: Promise<void>;
  private fault?: string;

  constructor(
    private readonly parts: Parts,
    private readonly calls: GroupCalls,
    private readonly sessions: Sessions,
  ) {
    this.policy = parts.store.policies.service.broadcast;
    sessions.on('ended', () => this.enforce());
    parts.gateway.on('restarted', () => {
      this.outdated = true;
    });
  }

  /** A few times a second. */
  tick(): void {
    this.work ??= this.advance()
      .catch(messageOf)
      .then((fault) => {
        if (fault && fault !== this.fault) this.parts.log.error({ reason: fault }, 'broadcast failed');
        this.fault = fault;
        this.work = undefined;
      });
  }

  enforce(): void {
    this.policy = this.parts.store.policies.service.broadcast;
    for (const broadcast of this.groups.values()) broadcast.enforce();
  }

  hearListening(device: Endpoint, listening: Listening): void {
    this.running?.bearers.hear(device, listening);
  }

  hearReport(device: Endpoint, { streams }: BearerReport): void {
    for (const report of streams) this.groups.get(sourceOf(report.source).group)?.hear(device, report);
  }

  status(actor: Actor): BroadcastStatus {
    this.parts.gate.require(actor, { action: 'read-administration', right: 'administer' });
    const bearers = (this.running?.bearers.all ?? []).map((bearer) => ({
      tmgi: bearer.identity.tmgi,
      address: bearer.identity.address,
      standing: bearer.standing,
      listeners: bearer.listeners.size,
      groups: [...this.groups.values()].filter((each) => each.bearer === bearer).map(({ status }) => status),
    }));
    return { fault: this.fault, bearers };
  }

  async close(): Promise<void> {
    await within(closeWaitMs, Promise.resolve(this.work)).catch(() => undefined);
    this.stop();
  }

  private get devices(): Set<Endpoint> {
    return new Set(this.parts.presence.devices.filter(({ report, session }) => report?.mbms && isLive(session.user)));
  }

  /** Returns the BM-SC's fault, if it has one. */
  private async advance(): Promise<string | undefined> {
    const { policy, parts } = this;
    const media = parts.gateway.api.bearerMedia;
    if (this.outdated) this.stop();
    if (this.running && !isDeepStrictEqual(policy, this.running.policy)) {
      // Everyone is handed back to unicast first, so that a change of settings breaks no picture.
      for (const broadcast of this.groups.values()) await broadcast.follow(new Map());
      if ([...this.groups.values()].some(({ isIdle }) => !isIdle)) return undefined;
      this.stop();
    }
    if (!policy.enabled) return undefined;
    if (!this.running) {
      await media.start(policy);
      this.running = { policy, bearers: new Bearers(media, policy, parts.config.multicast.port) };
      this.running.bearers.fec = policy.fec ? formatFor(policy.fec, policy.latencyMs) : undefined;
    }
    const { bearers } = this.running;
    await bearers.tick(this.devices);
    const groups = new Set([...this.groups.keys(), ...this.calls.all.map(({ id }) => id)]);
    for (const group of groups) if (isLive(group)) await this.serve(group, bearers, policy);
    return media.fault();
  }

  private async serve(group: string, bearers: Bearers, policy: BroadcastPolicy): Promise<void> {
    const capable = (stream: Stream): Participant[] =>
      this.parts.receptions.viewersOf(stream, 'both').filter(({ endpoint }) => endpoint.report?.mbms);
    const popular = [...(this.calls.in(group)?.control.streams.values() ?? [])].filter(
      (stream) => capable(stream).length >= policy.minAudience,
    );
    let broadcast = this.groups.get(group);
    if (!broadcast && popular[0]) broadcast = await this.map(group, popular[0], bearers, policy);
    if (!broadcast) return;

    const { bearer, sender } = broadcast;
    const audiences = new Map<Stream, Participant[]>();
    sender.kbps = 0;
    for (const stream of popular) {
      if (bearer.kbps + stream.priority.kbps > policy.bearerKbps) continue;
      sender.kbps += stream.priority.kbps;
      const listening = capable(stream).filter(({ endpoint }) => bearer.listeners.has(endpoint));
      if (listening.length >= policy.minAudience) audiences.set(stream, listening);
    }
    await broadcast.follow(audiences);
    if (sender.kbps > 0 || !broadcast.isIdle) return;
    broadcast.close();
    this.groups.delete(group);
  }

  private async map(
    group: string,
    first: Stream,
    bearers: Bearers,
    policy: BroadcastPolicy,
  ): Promise<GroupBroadcast | undefined> {
    const bearer = await bearers.withRoomFor(first.priority.kbps);
    if (!bearer) return undefined;
    const entitled = (session: Session): boolean =>
      this.sessions.isLive(session) && !this.parts.gate.objection(session, { right: 'receive', memberOf: group });
    const broadcast = new GroupBroadcast(this.parts, group, bearer, policy, entitled);
    const format = await broadcast.sender.protect().catch((error: unknown) => {
      broadcast.close();
      return Promise.reject(error);
    });
    if (!isDeepStrictEqual(format, bearers.fec)) bearers.fec = format;
    this.groups.set(group, broadcast);
    return broadcast;
  }

  private stop(): void {
    for (const broadcast of this.groups.values()) broadcast.close();
    this.groups.clear();
    this.running?.bearers.close(this.devices);
    this.running = undefined;
    this.outdated = false;
  }
}
