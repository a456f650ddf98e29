import { z } from 'zod';
import { EventEmitter } from 'node:events';
import { ServiceInfo } from '../../contract/api.ts';
import type { Addressee } from '../../contract/calls.ts';
import { DeviceCommand, type DeviceMessage } from '../../contract/device.ts';
import type { Directory } from '../../contract/directory.ts';
import type { Location } from '../../contract/emergency.ts';
import type { CameraOrder } from '../../contract/equipment.ts';
import { messageOf, parseJson, Refusal } from '../../contract/refusal.ts';
import { watchAddress } from '../../host/address-watch.ts';
import { writeListening, type Listening } from '../../protocol/mbms/usage.ts';
import { bodiesOf, directoryEvent, withBodies, type Bodies } from '../../protocol/sip/bodies.ts';
import { newEnvelope, SipConnection, type Envelope } from '../../protocol/sip/connection.ts';
import { Dialog, Dialogs } from '../../protocol/sip/dialog.ts';
import { writeLocation } from '../../protocol/sip/location.ts';
import { serviceContact, serviceHeaders, writeInfo, type McVideoInfo } from '../../protocol/sip/mcvideo-info.ts';
import {
  contactOf,
  header,
  randomToken,
  responseTo,
  type Address,
  type SipRequest,
  type SipResponse,
} from '../../protocol/sip/message.ts';
import { affiliationExpiry, readAffiliations, writeAffiliations } from '../../protocol/sip/pidf.ts';
import { expectSuccess, refusalResponse } from '../../protocol/sip/refusals.ts';
import { writeResourceList } from '../../protocol/sip/resource-list.ts';
import { Ringing } from '../../protocol/sip/ringing.ts';
import { MovableTransport } from '../../protocol/sip/movable-transport.ts';
import { StreamTransport, type Transport } from '../../protocol/sip/transport.ts';
import { identityIn, serviceUser, sipUri } from '../../protocol/sip/uri.ts';
import { tunnelPortHeader } from '../../protocol/tunnel/carrier.ts';
import type { ApiClient } from './api-client.ts';
import { DirectoryFollower } from './directory-follower.ts';
import { connectPinned, type ServerAddress } from './pinned-tls.ts';
import { Roaming } from './roaming.ts';

const pingIntervalMs = 2000;
const pongLimitMs = 6000;
const registrationSeconds = 600;
const Port = z.coerce.number().int().min(1).max(65_535);

export interface Identity {
  user: string;
  device: string;
}

export interface Invitation {
  info: McVideoInfo;
  to?: Addressee[];
  headers?: object;
  signal?: AbortSignal;
}

export interface LinkEvents {
  directory: [Directory];
  affiliations: [groups: string[]];
  command: [Exclude<DeviceCommand, { type: 'order' }>];
  /** The device's address has changed, and the link is trying to go on from the new one. */
  moving: [];
  down: [reason: string];
}

/** One spell of being connected: a SIP registration and the directory feed, which stand and fall together. */
export class Link extends EventEmitter<LinkEvents> {
  /** Answers an INVITE, or throws the refusal to send. */
  onInvite?: (invite: SipRequest, cancelled: AbortSignal) => Promise<void>;
  /** Its MESSAGE is answered once the camera has obeyed, or with the refusal. */
  onOrder?: (order: CameraOrder) => Promise<void>;
  onAnnouncement?: (usage: string, sdp?: string) => void;
  private offerTunnel?: (address: ServerAddress | undefined) => void;
  /** Known once it has registered. A server that offers no tunnels gives none. */
  readonly tunnelAddress = new Promise<ServerAddress | undefined>((resolve) => {
    this.offerTunnel = resolve;
  });
  private readonly dialogs: Dialogs;
  private readonly ringing: Ringing;
  private readonly follower: DirectoryFollower;
  private readonly timers: (NodeJS.Timeout | undefined)[];

  private constructor(
    private readonly api: ApiClient,
    private readonly connection: SipConnection,
    private readonly roaming: Roaming,
    readonly service: ServiceInfo,
    private readonly identity: Identity,
    brief: boolean,
  ) {
    super();
    this.follower = new DirectoryFollower(api, brief)
      .on('directory', (directory) => this.emit('directory', directory))
      .on('broken', (reason) => this.close(reason));
    this.dialogs = new Dialogs(connection);
    this.ringing = new Ringing(connection);
    const silence = setTimeout(() => this.close('the server stopped answering'), pongLimitMs);
    this.timers = [silence, setInterval(() => connection.ping(), pingIntervalMs)];
    this.watchAddress();
    connection.on('keepAlive', () => silence.refresh());
    connection.on('request', (request) => {
      this.receive(request).catch((error: unknown) => {
        const refusal = error instanceof Refusal ? error : new Refusal('unavailable', messageOf(error));
        connection.send(refusalResponse(request, refusal, service.domain));
      });
    });
    connection.once('closed', (reason) => {
      this.timers.forEach(clearTimeout);
      this.follower.close();
      api.closeIdleConnections();
      this.emit('down', reason);
    });
  }

  /** With `known`, from an earlier link, it asks for the service's address only if that one fails. */
  static async connect(api: ApiClient, identity: Identity, brief: boolean, known?: ServiceInfo): Promise<Link> {
    const open = async (service: ServiceInfo): Promise<Link> => {
      const address = { host: api.server.host, port: service.sipTlsPort };
      const connect = async (): Promise<Transport> =>
        new StreamTransport(await connectPinned(address, service.sipFingerprint ?? api.fingerprint));
      const transport = new MovableTransport(await connect());
      const envelope = (): Envelope => newEnvelope(`sip:${service.domain}`, sipUri(identity.user, service.domain));
      const roaming = new Roaming(transport, connect, envelope);
      return new Link(api, new SipConnection(transport), roaming, service, identity, brief);
    };
    const link = known && (await open(known).catch(() => undefined));
    return link ?? open(await api.call('getService', {}));
  }

  get domain(): string {
    return this.service.domain;
  }

  get localAddress(): string {
    return this.connection.localAddress;
  }

  get isDown(): boolean {
    return this.connection.closed;
  }

  /** Registers (TS 24.281 7.2.1), subscribes to affiliation status (8.2.1.3) and waits for the directory. */
  async start(): Promise<void> {
    const envelope = newEnvelope(`sip:${this.domain}`, this.self, this.self);
    const register = async (): Promise<number> => {
      const info = writeInfo({ accessToken: this.api.token, clientId: this.identity.device });
      const content = withBodies({ ...this.contact, expires: String(registrationSeconds) }, { info });
      const current = { ...envelope };
      envelope.sequence += 1;
      const response = expectSuccess(await this.connection.request('REGISTER', current, content));
      const { data: port } = Port.safeParse(header(response, tunnelPortHeader));
      this.offerTunnel?.(port ? { host: this.connection.remoteAddress, port } : undefined);
      return Math.min(registrationSeconds, Number(header(response, 'expires')) || registrationSeconds);
    };
    const seconds = Math.max(2, await register());
    const refresh = (): void => {
      register().catch((error: unknown) => this.close(messageOf(error)));
    };
    if (!this.isDown) this.timers.push(setInterval(refresh, seconds * 500));
    const info = writeInfo({ requestUri: this.self });
    await Promise.all([
      this.request('SUBSCRIBE', { event: 'presence', expires: affiliationExpiry }, { info }),
      this.firstDirectory(),
    ]);
  }

  /** For a link whose calls go through a tunnel. Other calls are tied to their addresses, and have to start again. */
  prepareToMove(): void {
    // Without a ticket it connects anew.
    this.roaming.prepare(this.connection).catch(() => undefined);
  }

  /** TS 24.281 8.2.1.2 */
  async publishAffiliations(groups: string[]): Promise<void> {
    const affiliations = { groups: groups.map((group) => this.uri(group)), publicationId: randomToken() };
    await this.request(
      'PUBLISH',
      { event: 'presence', expires: groups.length ? affiliationExpiry : '0' },
      {
        info: writeInfo({ requestUri: this.self }),
        pidf: writeAffiliations(this.self, this.identity.device, affiliations),
      },
    );
  }

  /** An emergency alert or its cancellation (TS 24.281 11.2). */
  async alert(info: McVideoInfo, location?: Location): Promise<void> {
    const bodies = {
      info: writeInfo({ ...info, clientId: this.identity.device }),
      ...(location && { location: writeLocation(location) }),
    };
    await this.request('MESSAGE', {}, bodies);
  }

  async report(report: DeviceMessage): Promise<void> {
    // RFC 3261 20.26. The server keeps an allowance apart for these (R-5.1.5.2-004).
    const headers = report.type === 'steer' ? { priority: 'urgent' } : {};
    await this.request('MESSAGE', headers, { command: JSON.stringify(report) });
  }

  async reportListening(listening: Listening): Promise<void> {
    await this.request('MESSAGE', {}, { usage: writeListening(listening) });
  }

  /** TS 24.281 18 */
  async reportLocation(location: Location): Promise<void> {
    await this.request('MESSAGE', {}, { location: writeLocation(location, 'NonEmergency') });
  }

  async call(
    { info, to, headers = {}, signal }: Invitation,
    sdp: string,
  ): Promise<{ dialog: Dialog; sdp?: string; focus?: Address }> {
    const envelope = this.envelope();
    const resources = to && writeResourceList(to.map(({ user, device }) => sipUri(user, this.domain, device)));
    const bodies = { sdp, info: writeInfo({ ...info, clientId: this.identity.device }), resources };
    const response = await this.request(
      'INVITE',
      headers,
      bodies,
      envelope,
      to && (signal ?? new AbortController().signal),
    );
    const dialog = this.dialogs.add(Dialog.calling(this.connection, envelope, response));
    dialog.acknowledge();
    return { dialog, sdp: bodiesOf(response).sdp, focus: contactOf(response) };
  }

  answer(invite: SipRequest, sdp: string): Dialog {
    if (this.isDown) throw new Refusal('unavailable', 'The link is down.');
    return this.dialogs.add(Dialog.answering(this.connection, invite, withBodies(this.contact, { sdp })));
  }

  uri(id: string): string {
    return sipUri(id, this.domain);
  }

  close(reason: string): void {
    this.connection.close(reason);
  }

  private get self(): string {
    return this.uri(this.identity.user);
  }

  private get contact(): Record<string, unknown> {
    return { contact: [serviceContact('client', this.connection.contactUri(this.identity.user))] };
  }

  private envelope(): Envelope {
    return newEnvelope(this.uri(serviceUser), this.self);
  }

  private async request(
    method: string,
    headers: object,
    bodies: Bodies,
    envelope = this.envelope(),
    ringing?: AbortSignal,
  ): Promise<SipResponse> {
    const common = serviceHeaders('client', this.connection.contactUri(this.identity.user));
    return expectSuccess(
      await this.connection.request(method, envelope, withBodies({ ...common, ...headers }, bodies), ringing),
    );
  }

  private watchAddress(): void {
    const watch = watchAddress(this.localAddress, () => {
      clearInterval(watch);
      this.move().catch(() => this.close('this device’s address changed'));
    });
    this.timers.push(watch);
  }

  private async move(): Promise<void> {
    this.api.closeIdleConnections();
    this.emit('moving');
    await this.roaming.move();
    if (this.isDown) return;
    this.watchAddress();
    this.follower.reconnect();
  }

  private firstDirectory(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.once('directory', () => resolve());
      this.once('down', (reason) => reject(new Refusal('unavailable', `The link is down: ${reason}.`)));
      // Before the link closes, which would give a vaguer reason.
      this.follower.prependOnceListener('broken', (_reason, refusal) => {
        if (refusal) reject(refusal);
      });
      this.follower.start(() => this.request('SUBSCRIBE', { event: directoryEvent, expires: affiliationExpiry }, {}));
    });
  }

  private async receive(request: SipRequest): Promise<void> {
    if (request.method === 'NOTIFY' && header(request, 'event') === directoryEvent) {
      this.connection.send(responseTo(request, 200));
      this.follower.hear(request);
    } else if (request.method === 'NOTIFY') {
      const { pidf } = bodiesOf(request);
      const groups = pidf ? readAffiliations(pidf).groups : [];
      this.connection.send(responseTo(request, 200));
      this.emit(
        'affiliations',
        groups.flatMap((uri) => identityIn(uri, this.domain)?.user ?? []),
      );
    } else if (request.method === 'MESSAGE') {
      // With neither body it is an alert. The directory brings the same news, and also who has acknowledged it.
      const { command, usage, sdp } = bodiesOf(request);
      if (usage) this.onAnnouncement?.(usage, sdp);
      const told = command ? parseJson(DeviceCommand, command, 'The command') : undefined;
      if (told?.type === 'order') await this.onOrder?.(told.order);
      else if (told) this.emit('command', told);
      this.connection.send(responseTo(request, 200));
    } else if (request.method === 'CANCEL') {
      this.ringing.cancel(request);
    } else if (request.method === 'INVITE' && !request.headers.to.params.tag) {
      this.connection.send(responseTo(request, 100));
      await this.ringing.hold(request, async (cancelled) => this.onInvite?.(request, cancelled));
    } else {
      this.dialogs.route(request);
    }
  }
}
