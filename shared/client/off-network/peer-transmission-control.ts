import type { GroupStatus, OngoingStream, Party } from '../../contract/directory.ts';
import { sourceKey } from '../../contract/identity.ts';
import { receiveCause } from '../../protocol/control/causes.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import { Arbiter, type Authority } from '../../rules/arbiter.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import { arbiterAmong, requestsOf, lacks, weigh, type TransmissionRequest, type Terms, type Weight } from './claims.ts';
import { Invitations } from './invitations.ts';
import { OwnRequest, type RequestListener } from './own-request.ts';
import { silenceMs, type Peer } from './peer-channel.ts';
import { contentionMs, TransmissionArbitrator } from './transmission-arbitrator.ts';

/** Time to hear who else is there, before deciding anything alone. */
const listenMs = 300;
const patienceMs = 2 * silenceMs;

const partyOf = ({ peer: { badge } }: TransmissionRequest): Party => ({ user: badge.user, device: badge.device });

function auditActionOf({ type, durationSeconds }: Pick<ControlMessage, 'type' | 'durationSeconds'>): string {
  if (type === 'RemoteTransmissionCancelRequest') return 'revoke';
  return durationSeconds ? 'extend' : 'grant';
}

/** One device's part in an off-network call. To its user it speaks as the server does; to its peers, by what it `says`. */
export class PeerTransmissionControl {
  readonly invitations: Invitations;
  own?: OwnRequest;
  private arbitrator?: TransmissionArbitrator;
  private others: Peer[] = [];
  private verdicts: ControlMessage[] = [];
  private orders: { at: number; order: ControlMessage }[] = [];
  private ordered = 0;
  private extensions = new Set<string>();
  private readonly owners = new Map<number, string>();
  /** Since when each peer that should arbitrate has not been doing so. */
  private readonly idlers = new Map<string, number>();
  private viewers = new Set<string>();
  private readonly startedAt: number;
  private ownSince = 0;
  private cancelStep?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly terms: Terms,
    private readonly identity: () => Omit<Peer, 'says'>,
    private readonly listener: RequestListener & { wantsKeyFrame(ssrc: number): void },
    private readonly waitMs = listenMs,
  ) {
    this.invitations = new Invitations(terms, listener);
    this.startedAt = clock.now();
  }

  get says(): ControlMessage[] {
    const { own, clock } = this;
    const recent = (at: number): boolean => clock.now() - at < silenceMs;
    return [
      ...(own && (!own.ending || recent(own.ending.at)) ? [own.says] : []),
      ...this.orders.filter(({ at }) => recent(at)).map(({ order }) => order),
      ...(this.arbitrator?.says ?? []),
      ...this.invitations.says,
    ];
  }

  get status(): Pick<GroupStatus, 'streams' | 'queue'> {
    const { everyone, terms } = this;
    const requests = requestsOf(everyone, terms, this.owners);
    const describe = (
      request: TransmissionRequest,
    ): Omit<OngoingStream, 'startedAt' | 'viewers' | 'paused' | 'forced'> => {
      const { level, rank, condition, mode, kbps } = request.weight;
      return { ...partyOf(request), label: request.request.functionalAlias, level, rank, condition, mode, kbps };
    };
    const place = ({ ssrc }: TransmissionRequest): number => this.verdictOn(ssrc)?.queue?.position ?? 0;
    return {
      streams: this.holders.map((request) => ({
        ...describe(request),
        startedAt: this.invitations.all.get(request.ssrc)?.startedAt ?? this.ownSince,
        endsAt: request.request.durationSeconds && Date.now() + request.request.durationSeconds * 1000,
        viewers: this.viewersOf(request.ssrc).length,
        paused: false,
        forced: terms.rules.delivery === 'forced',
      })),
      queue: requests
        .filter(place)
        .sort((a, b) => place(a) - place(b))
        .map((request) => ({ ...describe(request), wouldDisplace: this.wouldDisplace(request.weight, 'dispatcher') })),
    };
  }

  /** Whom the caller would cut off by transmitting now. */
  previewOverride(): Party[] | undefined {
    const weight = weigh(this.self, this.terms);
    return this.wouldDisplace(
      weight,
      weight.overrides && (weight.insists || !lacks(this.self, 'override')) ? 'rank' : undefined,
    );
  }

  /** Handles a control message from this device's own client. */
  serve(message: ControlMessage): void {
    const { own, invitations, listener } = this;
    const { type, videoSsrc, durationSeconds } = message;
    if (type === 'TransmissionRequest' && (videoSsrc ?? durationSeconds) !== undefined) own?.askAgain(message);
    else if (type === 'TransmissionRequest') {
      own?.end();
      this.ownSince = Date.now();
      const changed = (): void => this.stepIn(0);
      this.own = new OwnRequest(this.clock, this.terms, message, () => weigh(this.self, this.terms), {
        ...listener,
        changed,
      });
    } else if (type === 'TransmissionEndRequest') {
      own?.end();
      listener.tell({ type: 'TransmissionEndResponse' });
    } else if (type === 'ReceiveMediaRequest') invitations.accept(message);
    else if (type === 'MediaReceptionEndRequest') invitations.leave(message, !lacks(this.self, 'leave-forced'));
    else if (type.startsWith('Remote')) this.order(message);
    this.step();
  }

  /** `others` are the peers who are in the call. */
  step(others = this.others): void {
    const { terms, clock } = this;
    this.others = others;
    const wait = this.startedAt + this.waitMs - clock.now();
    if (wait > 0) return this.stepIn(wait);
    const { self, everyone } = this;
    const requests = requestsOf(everyone, terms, this.owners);
    const arbiter = this.arbiterAmong(everyone);
    if (arbiter?.uri === self.uri) {
      this.arbitrator ??= new TransmissionArbitrator(clock, terms);
      const awaitsRivals = this.arbitrator.review(requests, everyone);
      if (awaitsRivals) this.stepIn(contentionMs);
    } else {
      this.arbitrator?.close();
      this.arbitrator = undefined;
    }
    const isVerdict = ({ type }: ControlMessage): boolean =>
      /^(Transmission(Granted|Rejected|Revoked)|QueuePositionInfo)$/.test(type);
    this.verdicts = this.arbitrator?.says ?? arbiter?.says.filter(isVerdict) ?? [];
    this.followOwn(everyone);
    if (self.presence.receives && !lacks(self, 'receive')) {
      const invited = requests.filter(({ peer }) => peer.uri !== self.uri && !lacks(peer, 'transmit'));
      this.invitations.follow(invited, (ssrc) => this.verdictOn(ssrc), others);
    }
    this.listener.changed();
  }

  close(): void {
    this.own?.end();
    this.arbitrator?.close();
    this.cancelStep?.();
  }

  private get self(): Peer {
    return { ...this.identity(), says: this.says };
  }

  private get everyone(): Peer[] {
    return [this.self, ...this.others];
  }

  private get holders(): TransmissionRequest[] {
    const granted = ({ ssrc, holding }: TransmissionRequest): boolean => {
      const verdict = this.verdictOn(ssrc);
      return verdict ? verdict.type === 'TransmissionGranted' : holding;
    };
    return requestsOf(this.everyone, this.terms, this.owners).filter(granted);
  }

  /** A peer that should arbitrate but defers to a device out of our range is passed over, or nothing would be decided here. */
  private arbiterAmong(everyone: Peer[]): Peer | undefined {
    const idlers = this.idlers;
    const now = this.clock.now();
    const arbitrates = ({ says }: Peer): boolean => says.some(({ type }) => type === 'TransmissionIdle');
    for (const uri of idlers.keys())
      if (!this.others.some((peer) => peer.uri === uri && !arbitrates(peer))) idlers.delete(uri);
    const chosen = arbiterAmong(
      everyone.filter(({ uri }) => now - (idlers.get(uri) ?? now) < patienceMs),
      this.terms,
    );
    if (chosen && this.others.includes(chosen) && !arbitrates(chosen)) {
      idlers.set(chosen.uri, idlers.get(chosen.uri) ?? now);
      this.stepIn(patienceMs / 4);
    }
    return chosen;
  }

  private verdictOn(ssrc: number): ControlMessage | undefined {
    return this.verdicts.find(({ videoSsrc }) => videoSsrc === ssrc);
  }

  private viewersOf(ssrc: number): Peer[] {
    return this.everyone.filter(({ says }) =>
      says.some(({ type, videoSsrc }) => type === 'ReceiveMediaRequest' && videoSsrc === ssrc),
    );
  }

  private stepIn(delayMs: number): void {
    this.cancelStep?.();
    this.cancelStep = this.clock.after(delayMs, () => this.step());
  }

  private wouldDisplace(weight: Weight, authority?: Authority): Party[] | undefined {
    const trial = new Arbiter<TransmissionRequest>(this.clock, this.terms.rules, () => undefined);
    for (const request of this.holders) trial.request(request, request.weight);
    const displaced = trial.wouldDisplace(weight, authority);
    trial.close();
    return displaced?.map(partyOf);
  }

  private followOwn(everyone: Peer[]): void {
    const { own, listener } = this;
    if (!own || own.ending) return;
    const { videoSsrc } = own.ssrc;
    own.follow(this.verdictOn(videoSsrc));
    const viewers = this.viewersOf(videoSsrc);
    for (const { badge } of viewers.filter(({ uri }) => !this.viewers.has(uri))) {
      listener.wantsKeyFrame(videoSsrc);
      listener.tell({
        type: 'MediaReceptionNotification',
        result: 1,
        cause: { code: receiveCause.other, text: `${badge.name} is watching.` },
      });
    }
    this.viewers = new Set(viewers.map(({ uri }) => uri));
    own.grant?.setWatched(viewers.length > 0);

    const { extensions } = this;
    this.extensions = new Set();
    for (const peer of everyone.filter((each) => !lacks(each, 'supervise'))) {
      for (const { type, sequence, durationSeconds, videoSsrc: of } of peer.says) {
        const order = `${peer.uri} ${sequence}`;
        if (type !== 'RemoteTransmissionRequest' || of !== videoSsrc || !durationSeconds) continue;
        this.extensions.add(order);
        if (!extensions.has(order)) own.grant?.extend(durationSeconds);
      }
    }
  }

  /** A dispatcher's grant, extension or revocation. */
  private order({ type, user, durationSeconds }: ControlMessage): void {
    const { clock, listener, terms } = this;
    const request = requestsOf(this.everyone, terms, this.owners).find(({ peer }) => peer.uri === user);
    const text =
      lacks(this.self, 'supervise') ?? (request ? undefined : 'That request or transmission is no longer there.');
    const revokes = type === 'RemoteTransmissionCancelRequest';
    const target = request ? sourceKey({ group: terms.call, ...partyOf(request) }) : terms.call;
    listener.note(auditActionOf({ type, durationSeconds }), target, text, text ? 'refused' : undefined);
    this.ordered += 1;
    const order = { type, videoSsrc: request?.ssrc, durationSeconds, sequence: this.ordered & 0xffff };
    if (!text) this.orders = [...this.orders.slice(-15), { at: clock.now(), order }];
    const cause = text ? { code: receiveCause.other, text } : undefined;
    listener.tell({
      type: revokes ? 'RemoteTransmissionCancelResponse' : 'RemoteTransmissionResponse',
      user,
      result: text ? 0 : 1,
      cause,
    });
  }
}
