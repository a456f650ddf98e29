import { sourceKey } from '../../contract/identity.ts';
import type { Delivery } from '../../contract/policy.ts';
import { indicators, linkLost, receiveCause, receptionMode, topPriority } from '../../protocol/control/causes.ts';
import type { Fields } from '../../protocol/control/fields.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import { admission, deliveryTo, type Reception } from '../../rules/reception.ts';
import type { TransmissionRequest, Terms } from './claims.ts';
import type { RequestListener } from './own-request.ts';
import type { Peer } from './peer-channel.ts';

interface Invitation {
  request: TransmissionRequest;
  startedAt: number;
  /** The delivery and condition last applied, so that a viewer who leaves is not put back without a new cause. */
  terms?: string;
  /** The tracks that this device is receiving, if any. */
  taking?: Pick<Fields, 'audioSsrc' | 'videoSsrc'>;
}

/** The others' transmissions, as this device is invited to them and takes them. */
export class Invitations {
  /** By video SSRC. */
  readonly all = new Map<number, Invitation>();
  /** Senders whose transmission took the place of one that was being watched. */
  private readonly followed = new Set<string>();

  constructor(
    private readonly terms: Terms,
    private readonly listener: RequestListener,
  ) {}

  get says(): ControlMessage[] {
    return [...this.all].flatMap(([videoSsrc, { taking }]) =>
      taking ? { type: 'ReceiveMediaRequest', videoSsrc } : [],
    );
  }

  takes(peer: Peer, ssrc: number): boolean {
    for (const { request, taking } of this.all.values())
      if (request.peer.uri === peer.uri && (taking?.videoSsrc === ssrc || taking?.audioSsrc === ssrc)) return true;
    return false;
  }

  /** An invitation begins only when the arbitrator grants the transmission, and outlasts a change of arbitrator. */
  follow(
    requests: TransmissionRequest[],
    verdictOn: (ssrc: number) => ControlMessage | undefined,
    peers: Peer[],
  ): void {
    for (const [ssrc, invitation] of this.all) {
      const request = requests.find((each) => each.ssrc === ssrc && each.peer.uri === invitation.request.peer.uri);
      const verdict = verdictOn(ssrc);
      if (request && (!verdict || verdict.type === 'TransmissionGranted')) continue;
      const sender = peers.find(({ uri }) => uri === invitation.request.peer.uri);
      const lastWord = sender?.says.find(
        ({ type, videoSsrc }) => type === 'TransmissionEndNotify' && videoSsrc === ssrc,
      );
      const { cause: told, overriding } = (request ? verdict : lastWord) ?? { cause: linkLost };
      // The arbitrator words the cause for the sender. A viewer's screen names both parties, and needs only the level.
      const level = requests.find(({ peer }) => peer.uri === overriding)?.weight.level;
      const cause = told && level ? { ...told, text: level } : told;
      if (overriding && invitation.taking && this.terms.rules.followOverride) this.followed.add(overriding);
      this.all.delete(ssrc);
      this.listener.tell({
        type: 'TransmissionEndNotify',
        transmitter: invitation.request.peer.uri,
        cause,
        overriding,
      });
    }
    for (const request of requests) {
      const known = this.all.get(request.ssrc);
      if (!known && verdictOn(request.ssrc)?.type !== 'TransmissionGranted') continue;
      const invitation = known ?? { request, startedAt: Date.now() };
      invitation.request = request;
      this.all.set(request.ssrc, invitation);
      this.offer(invitation);
    }
  }

  accept({ transmitter, audioSsrc, videoSsrc }: ControlMessage): void {
    const invitation = this.from(transmitter);
    const text = invitation ? this.take(invitation, { audioSsrc, videoSsrc }, true) : 'That transmission has ended.';
    this.listener.tell({
      type: 'ReceiveMediaResponse',
      transmitter,
      result: text ? 0 : 1,
      cause: text ? { code: receiveCause.limit, text } : undefined,
    });
  }

  leave({ transmitter }: ControlMessage, mayLeaveForced: boolean): void {
    const invitation = this.from(transmitter);
    const bound = this.terms.rules.delivery === 'forced' && !mayLeaveForced;
    if (invitation?.taking && !bound) {
      invitation.taking = undefined;
      this.listener.note('stop-watching', this.keyOf(invitation));
    }
    const cause = bound ? { code: receiveCause.other, text: 'You may not leave a forced stream.' } : undefined;
    this.listener.tell({ type: 'MediaReceptionEndResponse', transmitter, result: bound ? 0 : 1, cause });
  }

  private from(uri: string | undefined): Invitation | undefined {
    return [...this.all.values()].find(({ request }) => request.peer.uri === uri);
  }

  private keyOf({ request }: Invitation): string {
    return sourceKey({ group: this.terms.call, ...request.peer.badge });
  }

  private offer(invitation: Invitation): void {
    const { peer, request, weight } = invitation.request;
    const { audioSsrc, videoSsrc, payloadType, functionalAlias } = request;
    if (invitation.terms === weight.condition) return;
    invitation.terms = weight.condition;
    const followed = this.followed.delete(peer.uri);
    const asked = followed && this.terms.rules.delivery === 'opt-in' ? 'automatic' : this.terms.rules.delivery;
    const wanted = deliveryTo(this.terms, asked, weight.condition);
    const displacements: ControlMessage[] = [];
    let delivery: Delivery = wanted;
    if (wanted !== 'opt-in' && !invitation.taking) {
      const refusal = this.take(invitation, { audioSsrc, videoSsrc }, false, displacements);
      if (refusal) delivery = 'opt-in';
    }
    for (const message of displacements) this.listener.tell(message);
    this.listener.tell({
      type: 'MediaTransmissionNotification',
      transmitter: peer.uri,
      audioSsrc,
      videoSsrc,
      payloadType,
      functionalAlias,
      indicator: indicators[weight.condition],
      receptionMode: delivery === 'opt-in' ? receptionMode.manual : receptionMode.automatic,
      receptionPriority: delivery === 'forced' ? topPriority : undefined,
    });
  }

  /** Starts receiving a transmission, or returns the reason why this device cannot (R-5.3.2.2-003). */
  private take(
    invitation: Invitation,
    taking: Invitation['taking'],
    chose: boolean,
    displacements: ControlMessage[] = [],
  ): string | undefined {
    const { maxReceived } = this.terms.limits;
    const reception = (of: Invitation): Reception & { of: Invitation } => ({
      ...of.request.weight,
      of,
      user: '',
      viewerRank: 0,
      forced: false,
    });
    const others = [...this.all.values()].filter((other) => other.taking && other !== invitation).map(reception);
    const outcome = admission(
      others,
      reception(invitation),
      { maxStreamsOf: () => maxReceived, downlinkKbps: null },
      chose,
    );
    if ('refused' in outcome)
      return `Off-network, the limit of streams in one group is ${maxReceived}. Close one first.`;
    const { peer, weight } = invitation.request;
    for (const {
      reception: { of },
    } of outcome.displaced) {
      of.taking = undefined;
      displacements.push({
        type: 'MediaReceptionOverrideNotification',
        transmitter: of.request.peer.uri,
        overriding: peer.uri,
        cause: { code: receiveCause.limit, text: weight.level },
      });
    }
    if (!invitation.taking) this.listener.note('watch', this.keyOf(invitation), chose ? '' : 'unasked');
    invitation.taking = taking;
    return undefined;
  }
}
