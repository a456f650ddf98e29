import { randomBytes } from 'node:crypto';
import type { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';
import { writeBearerSdp, type Gpms } from '../../shared/protocol/mbms/bearer-sdp.ts';
import { writeSubchannelMessage, type SubchannelMessage } from '../../shared/protocol/mbms/subchannel.ts';
import { writeAnnouncements, type Announcement, type Listening } from '../../shared/protocol/mbms/usage.ts';
import { rtcpPacket, rtcpType } from '../../shared/protocol/rtp/rtcp.ts';
import { randomSsrc } from '../../shared/protocol/rtp/rtp.ts';
import { masterKeyBytes, SrtpContext } from '../../shared/protocol/rtp/srtp.ts';
import { withoutWaiting, type Remote } from '../adapters/processes/calls.ts';
import type { Endpoint } from '../directory/presence.ts';
import type { BearerMedia } from './bearer-media.ts';
import type { BmSc } from './bm-sc.ts';

const portsPerGroup = 4;
const maxGroups = 32;
const idleMs = 10_000;

/** One MBMS bearer, its general-purpose subchannel, and who hears it. */
export class Bearer {
  readonly gpms: Gpms;
  readonly listeners = new Set<Endpoint>();
  /** By the first of their ports. */
  readonly groups = new Map<number, { kbps: number }>();
  usedAt = performance.now();
  private readonly context: SrtpContext;
  private readonly ssrc = randomSsrc();

  constructor(
    readonly media: Remote<BearerMedia>,
    readonly identity: Awaited<ReturnType<BmSc['activate']>>,
    readonly standing: boolean,
    port: number,
  ) {
    this.gpms = { address: identity.address, port, key: randomBytes(masterKeyBytes) };
    this.context = new SrtpContext(this.gpms.key);
  }

  get kbps(): number {
    return [...this.groups.values()].reduce((sum, { kbps }) => sum + kbps, 0);
  }

  /** Returns the first of the group's ports. */
  admit(group: { kbps: number }): number {
    let port = this.gpms.port + portsPerGroup;
    while (this.groups.has(port)) port += portsPerGroup;
    this.groups.set(port, group);
    return port;
  }

  /** With no message it sends an empty report, by which a device knows that it hears the bearer. */
  tell(message?: SubchannelMessage): void {
    const packet = message
      ? writeSubchannelMessage(this.ssrc, message)
      : rtcpPacket(rtcpType.receiverReport, 0, this.ssrc, 8);
    withoutWaiting(this.media.centre.send(this.identity.tmgi, this.gpms.port, this.context.protectRtcp(packet)));
  }
}

/** Sets bearers up and takes them down, and keeps every device's announcement current (TS 24.281 16.2.2). */
export class Bearers {
  all: Bearer[] = [];
  /** As the server or the BM-SC applies it. */
  fec?: FecFormat;
  private readonly told = new WeakMap<Endpoint, { bearers: Bearer[]; fec?: FecFormat }>();
  private version = 0;

  constructor(
    private readonly media: Remote<BearerMedia>,
    private readonly policy: BroadcastPolicy,
    private readonly port: number,
  ) {}

  /** Groups share a bearer while it has room. Past that, a dynamic one is set up. */
  async withRoomFor(kbps: number): Promise<Bearer | undefined> {
    const { bearerKbps, standingBearers, dynamicBearers } = this.policy;
    const shared = this.all.find((bearer) => bearer.kbps + kbps <= bearerKbps && bearer.groups.size < maxGroups);
    return (
      shared ??
      (kbps <= bearerKbps && this.all.length < standingBearers + dynamicBearers ? this.activate(false) : undefined)
    );
  }

  async tick(devices: Set<Endpoint>): Promise<void> {
    while (this.all.length < this.policy.standingBearers) await this.activate(true);
    const now = performance.now();
    for (const bearer of this.all) {
      for (const listener of bearer.listeners) if (!devices.has(listener)) bearer.listeners.delete(listener);
      if (bearer.standing || bearer.groups.size > 0) bearer.usedAt = now;
      if (now - bearer.usedAt > idleMs) this.deactivate(bearer);
      else bearer.tell();
    }
    for (const device of devices) this.announce(device);
  }

  hear(device: Endpoint, { status, tmgis }: Listening): void {
    for (const { identity, listeners } of this.all)
      if (tmgis.includes(identity.tmgi)) listeners[status === 'listening' ? 'add' : 'delete'](device);
  }

  close(devices: Set<Endpoint>): void {
    for (const bearer of this.all) this.deactivate(bearer);
    for (const device of devices) this.announce(device);
    withoutWaiting(this.media.close());
  }

  private async activate(standing: boolean): Promise<Bearer> {
    const { qci, bearerKbps: kbps } = this.policy;
    const bearer = new Bearer(this.media, await this.media.centre.activate({ qci, kbps }), standing, this.port);
    this.all = [...this.all, bearer];
    return bearer;
  }

  private deactivate(bearer: Bearer): void {
    this.all = this.all.filter((other) => other !== bearer);
    withoutWaiting(this.media.centre.deactivate(bearer.identity.tmgi));
  }

  private announce(device: Endpoint): void {
    const { all: bearers, fec } = this;
    const before = this.told.get(device) ?? { bearers: [] };
    if ((before.bearers === bearers && before.fec === fec) || bearers.length + before.bearers.length === 0) return;
    this.version += 1;
    const { sdp, firstGpms } = writeBearerSdp(
      bearers.map(({ gpms }) => gpms),
      fec,
      this.version,
    );
    const announcements: Announcement[] = [
      ...before.bearers
        .filter((bearer) => !bearers.includes(bearer))
        .map(({ identity: { tmgi } }) => ({ tmgi, areas: [] })),
      ...bearers.map(({ identity: { tmgi, areas } }, index) => ({
        tmgi,
        qci: this.policy.qci,
        areas,
        gpms: firstGpms + index,
      })),
    ];
    this.told.set(device, { bearers, fec });
    device.announceBearers(writeAnnouncements(announcements), bearers.length > 0 ? sdp : undefined);
  }
}
