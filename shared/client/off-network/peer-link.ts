import { EventEmitter } from 'node:events';
import type { Capabilities } from '../core/call-ports.ts';
import type { LinkEvents } from '../core/link.ts';
import type { DeviceMessage } from '../../contract/device.ts';
import type { Directory, Party } from '../../contract/directory.ts';
import type { Location } from '../../contract/emergency.ts';
import type { Right } from '../../contract/policy.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { McVideoInfo } from '../../protocol/sip/mcvideo-info.ts';
import { identityIn, sipUri } from '../../protocol/sip/uri.ts';
import { systemClock } from '../../time/clock.ts';
import { lacks, type Note } from './claims.ts';
import type { Ether } from './multicast-transport.ts';
import type { Kit } from './profile.ts';
import { PeerCalls } from './peer-calls.ts';

const batchMs = 30;
const maxRefusals = 50;

export const needsServer = (): Refusal =>
  new Refusal('unavailable', 'That needs the server, and this device is off-network.');

/** One spell of being off-network. It offers the client what a link to the server does, as far as peers can. */
export class PeerLink extends EventEmitter<LinkEvents> {
  readonly calls: PeerCalls;
  readonly domain: string;
  isDown = false;
  private batch?: NodeJS.Timeout;
  private readonly expiry: NodeJS.Timeout;
  private readonly refusals = new Set<string>();
  private inRange = new Map<string, string>();

  constructor(
    private readonly kit: Kit,
    private readonly ether: Ether,
    capabilities: () => Capabilities,
    private readonly note: Note,
  ) {
    super();
    this.domain = kit.profile.domain;
    const changed = (): void => void (this.batch ??= setTimeout(() => this.publish(), batchMs));
    this.calls = new PeerCalls({ kit, ether, clock: systemClock, capabilities, note, changed }, (text) => {
      if (this.refusals.has(text) || this.refusals.size >= maxRefusals) return;
      this.refusals.add(text);
      note('admit-peer', '', text, 'refused');
      this.emit('command', { type: 'notice', text });
    });
    this.expiry = setInterval(
      () => Date.now() >= kit.badge.expiresAt && this.close('the off-network profile has expired'),
      1000,
    );
  }

  get directory(): Directory {
    const { kit, calls } = this;
    return {
      account: accountOf(kit),
      groups: [...calls.groups.values()].map(({ status }) => status),
      personal: { calls: calls.privateCalls, routes: [] },
    };
  }

  get isDesignated(): boolean {
    const [own = 0, others] = [[...this.calls.groups.values()][0]?.designation, this.rivalDesignation];
    return own > others;
  }

  async start(): Promise<void> {
    this.note('enter', '');
    this.publish();
  }

  /** Makes this the device that takes its user's private calls. */
  designate(): void {
    const designation = this.rivalDesignation + 1;
    for (const room of this.calls.groups.values()) Object.assign(room, { designation }).announce();
  }

  async publishAffiliations(groups: string[]): Promise<void> {
    const rooms = groups.map((group) => this.calls.room(group));
    for (const room of this.calls.groups.values()) {
      if (rooms.includes(room)) room.join();
      else room.call?.hangUp();
    }
    this.emit('affiliations', groups);
  }

  async alert({ requestUri, alert, imminentPeril }: McVideoInfo, location?: Location): Promise<void> {
    const room = this.calls.room(identityIn(requestUri, this.domain)?.user ?? '');
    const kind = alert ? 'emergency' : imminentPeril && 'imminent-peril';
    this.permit(kind ? `raise-${kind}` : 'cancel-emergency', room.group.id, 'raise-emergency');
    if (kind) room.alerts.raise(kind, location);
    else room.alerts.says.alert = undefined;
    room.announce();
  }

  answerAlert(id: number, how: 'acknowledged' | 'cancelled'): void {
    const room = [...this.calls.groups.values()].find(({ alerts }) => alerts.listed.some((each) => each.id === id));
    const user = room?.alerts.listed.find((each) => each.id === id)?.user;
    if (!room) throw new Refusal('not-found', 'That alert is over.');
    const own = how === 'cancelled' && room.alerts.says.alert?.id === id;
    this.permit(
      how === 'cancelled' ? 'cancel-emergency' : 'acknowledge-emergency',
      `${room.group.id}/${user}`,
      own ? 'raise-emergency' : 'handle-emergency',
    );
    if (own) room.alerts.says.alert = undefined;
    else room.alerts.answer(id, how);
    room.announce();
  }

  previewOverride(group: string): Party[] | null {
    return this.calls.room(group).line?.floor.previewOverride() ?? null;
  }

  /** What a device says of itself is of use only to the server. */
  async report({ type }: DeviceMessage): Promise<void> {
    if (type === 'steer') throw needsServer();
  }

  async reportLocation(): Promise<void> {}

  uri(id: string): string {
    return sipUri(id, this.domain);
  }

  close(reason: string): void {
    if (this.isDown) return;
    this.isDown = true;
    this.calls.close(reason);
    this.ether.close();
    clearTimeout(this.batch);
    clearInterval(this.expiry);
    this.note('leave', '', reason);
    this.emit('down', reason);
  }

  private get rivalDesignation(): number {
    return Math.max(
      0,
      ...this.calls.peers
        .filter(({ badge }) => badge.user === this.kit.badge.user)
        .map(({ presence }) => presence.designation),
    );
  }

  private permit(action: string, target: string, right: Right): void {
    const objection = lacks(this.kit, right);
    this.note(action, target, objection, objection ? 'refused' : undefined);
    if (objection) throw new Refusal('forbidden', objection);
  }

  private publish(): void {
    const [before, now] = [this.inRange, new Map(this.calls.peers.map(({ uri, badge }) => [uri, badge.user]))];
    this.batch = undefined;
    if (this.isDown) return;
    for (const [uri, user] of now) if (!before.has(uri)) this.note('meet-peer', user);
    for (const [uri, user] of before) if (!now.has(uri)) this.note('lose-peer', user);
    this.inRange = now;
    this.emit('directory', this.directory);
  }
}

export function accountOf({ badge: { user, name, role, rights } }: Kit): Directory['account'] {
  return { id: user, name, role, rights };
}
