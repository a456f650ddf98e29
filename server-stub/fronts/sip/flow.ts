import { createHash } from 'node:crypto';
import { messageOf, Refusal } from '../../../shared/contract/refusal.ts';
import type { Guard } from '../../../shared/host/guard.ts';
import { bodiesOf } from '../../../shared/protocol/sip/bodies.ts';
import type { SipConnection } from '../../../shared/protocol/sip/connection.ts';
import { Dialogs } from '../../../shared/protocol/sip/dialog.ts';
import { readInfo } from '../../../shared/protocol/sip/mcvideo-info.ts';
import { contactOf, header, randomToken, responseTo, type SipRequest } from '../../../shared/protocol/sip/message.ts';
import { MovableTransport, resumeHeader } from '../../../shared/protocol/sip/movable-transport.ts';
import { refusalResponse } from '../../../shared/protocol/sip/refusals.ts';
import { Ringing } from '../../../shared/protocol/sip/ringing.ts';
import { identityIn } from '../../../shared/protocol/sip/uri.ts';
import { tunnelPortHeader } from '../../../shared/protocol/tunnel/carrier.ts';
import { systemClock } from '../../../shared/time/clock.ts';
import { RateLimit } from '../../../shared/time/rate-limit.ts';
import type { Gate } from '../../audit/gate.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';
import { challenge, digestProof } from './digest.ts';
import { Registration, type RegistrationParts } from './registration.ts';
import type { Resumptions } from './resumptions.ts';

const allow = 'REGISTER, PUBLISH, SUBSCRIBE, INVITE, ACK, BYE, CANCEL, MESSAGE, OPTIONS';
/** Enough to choose an allowance, before any XML is parsed. */
const namesEmergency = /(alert|emergency|imminentperil)-ind/;
const maxExpirySeconds = 3600;
/** Behind a proxy, a refresh is the only sign that a client is still there. */
const proxiedExpirySeconds = 20;
/** A connection that holds no registration is closed after this. */
const anonymousMs = 30_000;
/** A peer that has sent one keep-alive is taken for dead when they stop for this long. */
const keepAliveLimitMs = 10_000;

export interface FlowParts extends RegistrationParts {
  gate: Gate;
  guard: Guard;
  sessions: Sessions;
  tunnelPort?: number;
}

/** One client connection: it authenticates REGISTER, and serves other requests only for users registered on it. */
export class Flow {
  private readonly domain: string;
  private readonly dialogs: Dialogs;
  private readonly ringing: Ringing;
  private readonly registrations = new Map<string, { registration: Registration; expiry: NodeJS.Timeout }>();
  private readonly rate = new RateLimit(systemClock, 200, 50);
  /** Apart, so that other requests cannot crowd out the steering of a camera or a robot (R-5.1.5.2-004). */
  private readonly urgentRate = new RateLimit(systemClock, 200, 50);
  /** Apart from both, and made when it is first needed. */
  private emergencyRate?: RateLimit;
  /** Good on this connection alone, so an overheard answer is of no use on another. */
  private nonce = randomToken();
  private readonly anonymous: NodeJS.Timeout;
  private silence?: NodeJS.Timeout;
  private crlfs = 0;

  constructor(
    private readonly parts: FlowParts,
    private readonly connection: SipConnection,
    private readonly resumptions: Resumptions,
  ) {
    this.domain = parts.installation.config.domain;
    this.dialogs = new Dialogs(connection);
    this.ringing = new Ringing(connection);
    this.anonymous = setTimeout(() => {
      if (this.registrations.size === 0) connection.close('nobody registered');
    }, anonymousMs);
    connection.on('request', (request) => {
      this.serve(request).catch((error: unknown) => connection.close(messageOf(error)));
    });
    connection.on('keepAlive', () => this.keepAlive());
    connection.once('closed', (reason) => {
      parts.log.debug({ address: connection.remoteAddress, reason }, 'SIP connection closed');
      clearTimeout(this.anonymous);
      clearTimeout(this.silence);
      // Dialogs hear of the closure first, so their calls see a lost link and not a deliberate departure.
      queueMicrotask(() => this.registrations.forEach((_, user) => parts.guard(() => this.unregister(user, reason))));
    });
  }

  private keepAlive(): void {
    this.crlfs += 1;
    if (this.crlfs % 2) return;
    this.connection.pong();
    this.silence ??= setTimeout(() => this.connection.close('keep-alives stopped'), keepAliveLimitMs);
    this.silence.refresh();
  }

  private async serve(request: SipRequest): Promise<void> {
    try {
      await this.route(request);
    } catch (error) {
      const refusal = error instanceof Refusal;
      if (!refusal) this.parts.log.error({ err: error, method: request.method }, 'SIP request failed');
      const sender = this.registrations.get(this.userIn(request))?.registration.session;
      if (refusal) this.parts.gate.recordOnce(sender, `sip-${request.method.toLowerCase().slice(0, 20)}`, error);
      if (request.method !== 'ACK')
        this.connection.send(refusal ? refusalResponse(request, error, this.domain) : responseTo(request, 500));
    }
  }

  private async route(request: SipRequest): Promise<void> {
    const { method, headers } = request;
    const ending = method === 'ACK' || method === 'BYE';
    if (!ending && !this.allowanceFor(request).take())
      throw new Refusal('throttled', 'More than 50 requests a second.');
    if (ending || (method === 'INVITE' && headers.to.params.tag)) return this.dialogs.route(request);
    switch (method) {
      case 'REGISTER':
        return this.register(request);
      case 'PUBLISH':
        return this.sender(request).publish(request);
      case 'SUBSCRIBE':
        return this.sender(request).subscribe(request);
      case 'MESSAGE':
        return this.sender(request).message(request);
      case 'INVITE':
        return this.ringing.hold(request, (cancelled) => this.sender(request).join(request, cancelled));
      case 'CANCEL':
        return this.ringing.cancel(request);
      case 'OPTIONS':
        return this.options(request);
      default:
        return this.connection.send(responseTo(request, 405, { headers: { allow } }));
    }
  }

  private allowanceFor(request: SipRequest): RateLimit {
    if (namesEmergency.test(request.body)) {
      this.emergencyRate ??= new RateLimit(systemClock, 200, 50);
      return this.emergencyRate;
    }
    return request.method === 'MESSAGE' && header(request, 'priority') === 'urgent' ? this.urgentRate : this.rate;
  }

  private options(request: SipRequest): void {
    const { transport } = this.connection;
    const asked = header(request, resumeHeader);
    if (!asked || !(transport instanceof MovableTransport))
      return this.connection.send(responseTo(request, 200, { headers: { allow } }));
    if (asked !== 'new') return this.resumptions.redeem(request, asked, transport);
    // It refuses whoever is not registered here.
    this.sender(request);
    this.connection.send(responseTo(request, 200, { headers: { [resumeHeader]: this.resumptions.issue(transport) } }));
  }

  private userIn(request: SipRequest): string {
    return identityIn(request.headers.from.uri, this.domain)?.user ?? '';
  }

  private sender(request: SipRequest): Registration {
    const registration = this.registrations.get(this.userIn(request))?.registration;
    if (!registration) throw new Refusal('unauthenticated', 'Register on this connection first.');
    return registration;
  }

  private register(request: SipRequest): void {
    const user = identityIn(request.headers.to.uri, this.domain)?.user;
    if (!user) throw new Refusal('not-found', `A user is named as sip:<id>@${this.domain}.`);
    const existing = this.registrations.get(user);
    const session = existing?.registration.session ?? this.authenticate(request, user);
    if (!session) {
      const headers = { 'www-authenticate': challenge(this.domain, this.nonce) };
      return this.connection.send(responseTo(request, 401, { headers }));
    }
    const contact = contactOf(request);
    const asked = Number(contact?.params.expires ?? header(request, 'expires') ?? maxExpirySeconds);
    if (!Number.isInteger(asked) || asked < 0) throw new Refusal('invalid', 'Expires is not a whole number.');
    const seconds = Math.min(asked, this.connection.transport.ends.proxied ? proxiedExpirySeconds : maxExpirySeconds);
    if (seconds === 0) {
      this.unregister(user, 'the device deregistered');
      return this.connection.send(responseTo(request, 200));
    }
    if (!contact) throw new Refusal('invalid', 'REGISTER needs a Contact.');

    const expel = (reason: string): void => {
      // Closing tells our own client to come back and learn why; other users of a shared connection stay.
      if (this.registrations.size === 1) this.connection.close(reason);
      this.unregister(user, reason);
    };
    const registration =
      existing?.registration ?? new Registration(this.parts, this.connection, this.dialogs, session, contact, expel);
    if (!existing) this.parts.presence.register(registration);
    this.parts.sessions.markSeen(session);
    clearTimeout(existing?.expiry);
    const expiry = setTimeout(() => expel('The registration expired.'), seconds * 1000);
    this.registrations.set(user, { registration, expiry });
    const bound = { ...contact, params: { ...contact.params, expires: String(seconds) } };
    const { tunnelPort } = this.parts;
    const tunnels = tunnelPort && registration.isMcVideoClient && { [tunnelPortHeader]: String(tunnelPort) };
    this.connection.send(
      responseTo(request, 200, { headers: { contact: [bound], expires: String(seconds), ...tunnels } }),
    );
  }

  /** By access token (TS 24.281 7.2.1) or by digest. Returns nothing when the request offers neither. */
  private authenticate(request: SipRequest, user: string): Session | undefined {
    const { accessToken, clientId } = readInfo(bodiesOf(request).info);
    if (accessToken) {
      const session = this.parts.sessions.resume(accessToken);
      if (session.user !== user) throw new Refusal('unauthenticated', 'The access token belongs to another user.');
      return session;
    }
    const proof = digestProof(request, this.nonce);
    if (!proof) return undefined;
    this.nonce = randomToken();
    const contact = contactOf(request);
    const instance = contact?.params['+sip.instance'] ?? contact?.uri ?? '';
    const id = clientId ?? `sip-${createHash('sha256').update(instance).digest('hex').slice(0, 16)}`;
    const claim = { user, device: { id, name: 'SIP device' }, address: this.connection.remoteAddress };
    return this.parts.sessions.signInByDigest(claim, proof);
  }

  private unregister(user: string, reason: string): void {
    const entry = this.registrations.get(user);
    if (!entry) return;
    clearTimeout(entry.expiry);
    this.registrations.delete(user);
    entry.registration.close();
    if (!this.connection.closed) this.anonymous.refresh();
    this.parts.presence.deregister(entry.registration, reason);
  }
}
