import { messageOf } from '../../shared/contract/refusal.ts';
import { bodiesOf, withBodies } from '../../shared/sip/bodies.ts';
import { newEnvelope, type Envelope, type SipConnection } from '../../shared/sip/connection.ts';
import { Dialog, replyEnvelope, type Dialogs } from '../../shared/sip/dialog.ts';
import { readInfo, serviceContact, serviceHeaders, writeInfo } from '../../shared/sip/mcvideo-info.ts';
import { header, randomToken, responseTo, type SipRequest } from '../../shared/sip/message.ts';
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
  private subscription?: Envelope;
  private publicationId?: string;

  constructor(
    private readonly service: Service,
    readonly route: SipConnection,
    private readonly dialogs: Dialogs,
    readonly session: Session,
    private readonly contactUri: string,
    readonly expel: (reason: string) => void,
  ) {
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
    await this.service.calls.join(this, {
      group: this.groupIn(requestUri),
      affiliates: sessionType === 'chat',
      offer,
      answer: (plan) =>
        this.dialogs.add(
          Dialog.answering(this.route, request, withBodies(this.contact, { sdp: writeSdp(plan, offer) })),
        ),
    });
  }

  async invite(group: string, caller: string, offer: MediaPlan): Promise<{ dialog: Dialog; answer: RemotePlan }> {
    const member = this.uri(this.session.user);
    const envelope = newEnvelope(this.contactUri, this.uri(serviceUser), member);
    const info = writeInfo({
      sessionType: 'prearranged',
      requestUri: member,
      callingUser: this.uri(caller),
      callingGroup: this.uri(group),
    });
    const headers = { ...serviceHeaders('server', this.route.contactUri(serviceUser)), 'answer-mode': 'Auto' };
    const response = await this.route.request('INVITE', envelope, withBodies(headers, { sdp: writeSdp(offer), info }));
    const dialog = this.dialogs.add(Dialog.calling(this.route, envelope, expectSuccess(response)));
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
    this.route.request('NOTIFY', this.subscription, content).catch((error: unknown) => {
      this.service.log.debug({ user: this.session.user, reason: messageOf(error) }, 'NOTIFY went unanswered');
    });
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
