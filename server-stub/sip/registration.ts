import type { Emergency, Location } from '../../shared/contract/directory.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { bodiesOf, withBodies } from '../../shared/sip/bodies.ts';
import { newEnvelope, type Envelope, type SipConnection } from '../../shared/sip/connection.ts';
import { Dialog, replyEnvelope, type Dialogs } from '../../shared/sip/dialog.ts';
import { readLocation, writeLocation } from '../../shared/sip/location.ts';
import {
  isMcVideoContact,
  readInfo,
  serviceContact,
  serviceHeaders,
  writeInfo,
} from '../../shared/sip/mcvideo-info.ts';
import {
  header,
  randomToken,
  responseTo,
  type Address,
  type Content,
  type SipRequest,
} from '../../shared/sip/message.ts';
import { affiliationExpiry, readAffiliations, writeAffiliations } from '../../shared/sip/pidf.ts';
import { expectSuccess, SipRefusal, warning } from '../../shared/sip/refusals.ts';
import { readSdp, writeSdp, type MediaPlan, type RemotePlan } from '../../shared/sip/sdp.ts';
import { identityIn, serviceUser, sipUri } from '../../shared/sip/uri.ts';
import type { Endpoint } from '../service/presence.ts';
import type { Service } from '../service/service.ts';
import type { Session } from '../service/sessions.ts';

/** One registered device's MCVideo requests (TS 24.281 8, 9), turned into calls on the service and back. */
export class Registration implements Endpoint {
  private readonly domain: string;
  readonly isMcVideoClient: boolean;
  private subscription?: Envelope;
  private publicationId?: string;

  constructor(
    private readonly service: Service,
    readonly route: SipConnection,
    private readonly dialogs: Dialogs,
    readonly session: Session,
    private readonly deviceContact: Address,
    readonly expel: (reason: string) => void,
  ) {
    this.isMcVideoClient = isMcVideoContact(deviceContact);
    this.domain = service.installation.config.domain;
  }

  publish(request: SipRequest): void {
    this.expectPresenceEvent(request);
    const { pidf } = bodiesOf(request);
    const leaving = header(request, 'expires') === '0';
    if (!pidf && !leaving) throw new SipRefusal('invalid', 'An affiliation needs a PIDF body.', { status: 415 });
    const { groups, publicationId } = pidf && !leaving ? readAffiliations(pidf) : { groups: [] };
    this.publicationId = publicationId;
    const ids = groups.map((uri) => this.groupIn(uri));
    this.service.presence.affiliate(this, ids);
    const headers = { expires: leaving ? '0' : affiliationExpiry, 'sip-etag': randomToken() };
    this.route.send(responseTo(request, 200, { headers }));
  }

  /** A device sees only its own affiliations, so there is nothing to authorise. */
  subscribe(request: SipRequest): void {
    this.expectPresenceEvent(request);
    const ending = header(request, 'expires') === '0';
    const response = responseTo(request, 200, {
      headers: { expires: ending ? '0' : affiliationExpiry, ...this.contact },
    });
    this.route.send(response);
    if (this.subscription?.callId !== request.headers['call-id']) this.subscription = replyEnvelope(request, response);
    this.reportAffiliations(this.service.presence.groupsOf(this), ending ? 'terminated' : 'active');
    if (ending) this.subscription = undefined;
  }

  async join(request: SipRequest): Promise<void> {
    const { sdp, info } = bodiesOf(request);
    const { sessionType, requestUri } = readInfo(info);
    if (sessionType !== 'prearranged' && sessionType !== 'chat') {
      throw new SipRefusal('invalid', 'The mcvideo-info body must ask for a prearranged or chat call.', {});
    }
    const offer = readSdp(sdp);
    const group = this.groupIn(requestUri);
    this.applyIndications(request, group, false);
    const answer = (plan: MediaPlan): Dialog => {
      const content = withBodies(this.contact, { sdp: writeSdp(plan, offer) });
      return this.keep(Dialog.answering(this.route, request, content), group, content);
    };
    await this.service.calls.join(this, { group, affiliates: sessionType === 'chat', offer, answer });
  }

  /** TS 24.281 11.2 */
  message(request: SipRequest): void {
    const { info } = bodiesOf(request);
    if (!info || !this.applyIndications(request, this.groupIn(readInfo(info).requestUri), true)) {
      throw new SipRefusal('invalid', 'A MESSAGE must be an emergency alert or its cancellation.', { status: 415 });
    }
    this.route.send(responseTo(request, 200));
  }

  announce({ group, user, kind, location, cancelledBy }: Omit<Emergency, 'id'>): void {
    const member = this.uri(this.session.user);
    const indication = { [kind === 'emergency' ? 'alert' : 'imminentPeril']: !cancelledBy };
    const info = writeInfo({
      requestUri: member,
      callingUser: this.uri(user),
      callingGroup: this.uri(group),
      ...indication,
    });
    const bodies = { info, ...(location && { location: writeLocation(location) }) };
    const content = withBodies(serviceHeaders('server', this.route.contactUri(serviceUser)), bodies);
    this.tell('MESSAGE', newEnvelope(this.deviceContact.uri, this.uri(serviceUser), member), content);
  }

  async invite(group: string, caller: string, offer: MediaPlan): Promise<{ dialog: Dialog; answer: RemotePlan }> {
    const member = this.uri(this.session.user);
    const envelope = newEnvelope(this.deviceContact.uri, this.uri(serviceUser), member);
    const info = writeInfo({
      sessionType: 'prearranged',
      requestUri: member,
      callingUser: this.uri(caller),
      callingGroup: this.uri(group),
    });
    const headers = { ...serviceHeaders('server', this.route.contactUri(serviceUser)), 'answer-mode': 'Auto' };
    const sdp = writeSdp(offer);
    const response = expectSuccess(await this.route.request('INVITE', envelope, withBodies(headers, { sdp, info })));
    const dialog = this.keep(Dialog.calling(this.route, envelope, response), group, withBodies(this.contact, { sdp }));
    try {
      return { dialog, answer: readSdp(bodiesOf(response).sdp) };
    } catch (error) {
      dialog.acknowledge();
      dialog.hangUp(messageOf(error));
      throw error;
    }
  }

  reportAffiliations(groups: string[], state = 'active'): void {
    if (!this.subscription) return;
    const affiliations = { groups: groups.map((group) => this.uri(group)), publicationId: this.publicationId };
    const pidf = writeAffiliations(this.uri(this.session.user), this.session.device, affiliations, 'affiliated');
    this.subscription.sequence += 1;
    const content = withBodies({ event: 'presence', 'subscription-state': state, ...this.contact }, { pidf });
    this.tell('NOTIFY', this.subscription, content);
  }

  private tell(method: string, envelope: Envelope, content: Content): void {
    this.route.request(method, envelope, content).catch((error: unknown) => {
      this.service.log.debug({ user: this.session.user, method, reason: messageOf(error) }, 'no answer');
    });
  }

  /** A re-INVITE can upgrade or cancel an emergency. The media stays as it is, so `session` answers it again. */
  private keep(dialog: Dialog, group: string, session: Content): Dialog {
    dialog.onReinvite = (request) => {
      if (this.applyIndications(request, group, true)) return session;
      throw new SipRefusal('invalid', 'The media of a call cannot be changed.', { status: 488 });
    };
    return this.dialogs.add(dialog);
  }

  /** Returns whether the request says anything about an emergency. */
  private applyIndications(request: SipRequest, group: string, mayCancel: boolean): boolean {
    const { emergencies, store } = this.service;
    const { info, location } = bodiesOf(request);
    const { emergency, alert, imminentPeril } = readInfo(info);
    if ((emergency ?? alert ?? imminentPeril) === undefined) return false;
    const kind = emergency || alert ? 'emergency' : imminentPeril && 'imminent-peril';
    if (kind) emergencies.raise(this.session, group, kind, location ? this.locationIn(location) : undefined);
    else if (mayCancel) emergencies.cancel(this.session, store.emergencies.of(group, this.session.user));
    return true;
  }

  /** An alert without its place is far better than no alert. */
  private locationIn(xml: string): Location | undefined {
    try {
      return readLocation(xml);
    } catch (error) {
      this.service.log.warn({ user: this.session.user, reason: messageOf(error) }, 'unreadable location in an alert');
      return undefined;
    }
  }

  private get contact(): Record<string, unknown> {
    return { contact: [serviceContact('server', this.route.contactUri(serviceUser))] };
  }

  private uri(id: string): string {
    return sipUri(id, this.domain);
  }

  private groupIn(uri: string | undefined): string {
    const group = identityIn(uri, this.domain)?.user;
    if (group) return group;
    throw new SipRefusal('not-found', `A group is named as sip:<id>@${this.domain}.`, { warning: warning.noSuchGroup });
  }

  private expectPresenceEvent(request: SipRequest): void {
    if (/^presence\s*(;|$)/i.test(header(request, 'event') ?? '')) return;
    throw new SipRefusal('invalid', 'Only the presence event is served.', { status: 489 });
  }
}
