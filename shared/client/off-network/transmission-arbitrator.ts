import { rejectCause, revokeCause, topPriority } from '../../protocol/control/causes.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import { Arbiter, shortageTexts, type ArbiterRules, type Decision } from '../../rules/arbiter.ts';
import type { Clock } from '../../time/clock.ts';
import { lacks, type TransmissionRequest, type Terms } from './claims.ts';
import type { Peer } from './peer-channel.ts';

/** Requests that come this close together are weighed together (R-5.3.2.3-002). */
export const contentionMs = 40;
/** For this long after meeting a device, its claim that another arbitrator granted its request is believed. */
const meetingMs = 4000;

/** The part of the device that arbitrates. It needs no hand-over: all that it must know is in the requests. */
export class TransmissionArbitrator {
  private readonly verdicts = new Map<number, ControlMessage>();
  private readonly arbiter: Arbiter<number>;
  private readonly rules: ArbiterRules;
  private readonly startedAt: number;
  private readonly firstSeen = new Map<number, number>();
  private requests = new Map<number, TransmissionRequest>();
  private obeyed = new Set<string>();

  constructor(
    private readonly clock: Clock,
    terms: Terms,
  ) {
    // Each sender enforces its own time limit, so that the limit survives a change of arbitrator.
    this.rules = { ...terms.rules, timeLimitSeconds: null, pauseUnwatched: false };
    this.arbiter = new Arbiter(clock, this.rules, (decision) => this.record(decision));
    this.startedAt = clock.now();
  }

  get says(): ControlMessage[] {
    // An Idle message announces that this device is the arbitrator.
    return [
      { type: 'TransmissionIdle' },
      ...[...this.verdicts].map(([videoSsrc, verdict]) => ({ ...verdict, videoSsrc })),
    ];
  }

  /** Returns whether a request is waiting for its rivals. */
  review(requests: TransmissionRequest[], peers: Peer[]): boolean {
    const { arbiter, verdicts, firstSeen } = this;
    const now = this.clock.now();
    const before = this.requests;
    const gone = [...before.values()].filter(
      ({ ssrc, peer }) => !requests.some((request) => request.ssrc === ssrc && request.peer.uri === peer.uri),
    );
    for (const { ssrc } of gone) arbiter.release(ssrc);
    for (const { ssrc } of gone) for (const each of [before, verdicts, firstSeen]) each.delete(ssrc);
    // A sender that raised its bit rate afterwards would crowd the others out.
    const weightOf = ({ ssrc, weight }: TransmissionRequest): TransmissionRequest['weight'] => ({
      ...weight,
      kbps: (before.get(ssrc)?.weight ?? weight).kbps,
    });
    this.requests = new Map(requests.map((request) => [request.ssrc, { ...request, weight: weightOf(request) }]));
    arbiter.revise(this.rules, (ssrc) => (this.requests.get(ssrc) as TransmissionRequest).weight);

    const fresh = requests.filter(({ ssrc }) => !verdicts.has(ssrc));
    for (const { ssrc } of fresh) if (!firstSeen.has(ssrc)) firstSeen.set(ssrc, now);
    const due = fresh.some(({ ssrc, holding }) => holding || now - (firstSeen.get(ssrc) ?? now) >= contentionMs);
    const place = ({ request }: TransmissionRequest): number => request.queue?.position ?? 255;
    fresh.sort((a, b) => +b.holding - +a.holding || b.weight.rank - a.weight.rank || place(a) - place(b));
    if (due) for (const request of fresh) this.admit(request, now);
    this.obey(peers);
    return fresh.length > 0 && !due;
  }

  close(): void {
    this.arbiter.close();
  }

  private admit(candidate: TransmissionRequest, now: number): void {
    const { ssrc, peer, request, weight, holding } = candidate;
    const overriding = request.priority === topPriority && !weight.insists && !holding;
    let text = lacks(peer, 'transmit');
    if (!text && overriding) text = this.objectionToOverride(candidate);
    if (text) {
      this.verdicts.set(ssrc, { type: 'TransmissionRejected', cause: { code: rejectCause.other, text } });
      return;
    }
    // When two parts of a group come back into range of each other, the higher-ranked transmitters stay.
    const merging = holding && now - Math.max(peer.since, this.startedAt) < meetingMs;
    this.arbiter.request(ssrc, weight, overriding || merging ? 'rank' : undefined);
  }

  private objectionToOverride({ peer, request, weight }: TransmissionRequest): string | undefined {
    const missingRight = lacks(peer, 'override');
    if (missingRight) return missingRight;
    if (!weight.overrides) return `The level "${weight.level}" may not override.`;
    const [first] = this.arbiter.wouldDisplace(weight, 'rank') ?? [];
    if (first !== undefined && this.requests.get(first)?.peer.uri !== request.overridden)
      return 'That would now cut off someone else. Look again first.';
    return undefined;
  }

  /** Carries out each dispatcher's grant or revocation once, although its sender keeps repeating it. */
  private obey(peers: Peer[]): void {
    const { arbiter, obeyed } = this;
    this.obeyed = new Set();
    for (const peer of peers.filter((each) => !lacks(each, 'supervise'))) {
      for (const { type, sequence, videoSsrc = 0, durationSeconds } of peer.says) {
        const request = this.requests.get(videoSsrc);
        const order = `${peer.uri} ${sequence}`;
        if (!type.startsWith('Remote') || !request) continue;
        this.obeyed.add(order);
        if (obeyed.has(order)) continue;
        if (type === 'RemoteTransmissionCancelRequest') {
          arbiter.release(request.ssrc);
          this.verdicts.set(request.ssrc, {
            type: 'TransmissionRevoked',
            cause: { code: revokeCause.noPermission, text: `Revoked by ${peer.badge.name}.` },
          });
        } else if (durationSeconds === undefined && arbiter.queue.includes(request.ssrc))
          arbiter.request(request.ssrc, request.weight, 'dispatcher');
      }
    }
  }

  private record(decision: Decision<number>): void {
    const give = (verdict: ControlMessage): void => {
      this.verdicts.set(decision.id, verdict);
    };
    if (decision.type === 'granted') give({ type: 'TransmissionGranted' });
    if (decision.type === 'queued')
      give({ type: 'QueuePositionInfo', queue: { position: decision.position, priority: 0 } });
    if (decision.type === 'rejected')
      give({
        type: 'TransmissionRejected',
        cause: { code: rejectCause[decision.cause], text: shortageTexts[decision.cause] },
      });
    if (decision.type !== 'revoked') return;
    const by = this.requests.get(decision.by ?? -1);
    const text = by ? `Overridden by ${by.peer.badge.name} (${by.weight.level}).` : shortageTexts[decision.cause];
    give({ type: 'TransmissionRevoked', cause: { code: revokeCause[decision.cause], text }, overriding: by?.peer.uri });
  }
}
