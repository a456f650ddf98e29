/** What one feedback says of the link. The counts wrap at 32 bits. */
export interface LinkReport {
  /** On the receiver's clock. */
  at: number;
  sent: number;
  packets: number;
  bytes: number;
  oneWayMs: number;
  roundTripMs: number;
}

interface Sample extends LinkReport {
  queueMs: number;
}

const historyMs = 2000;
/** More than an honest peer sends in that time. */
const maxSamples = 300;
/** With so much waiting in the link's queue, the link has not been idle, and what it delivers is all that it can. */
const busyMs = 25;
const congestedMs = 80;
const overflowingMs = 300;
const rateWindowMs = 400;
/** A longer path adds delay once. A queue that fills or drains changes it by more than this. */
const trendMs = 40;
/** A link that drops what it cannot carry, and queues nothing, loses more than any radio that is worth using. */
const policedLoss = 0.3;
/** Of two clocks, in milliseconds each millisecond. */
const drift = 0.0005;
const leastKbps = 100;
const probe = { gain: 1.8, lengthMs: 350, restMs: 2000 };

const since = (now: number, before: number): number => (now - before) | 0;

const kbpsBetween = (first: Sample, last: Sample): number =>
  (since(last.bytes, first.bytes) * 8) / Math.max(1, since(last.at, first.at));

/** Works out what a link can carry from its delay, and finds out by short probes when that has risen. Loss alone says little on a radio. */
export class Capacity {
  /** Infinity, until the link has been seen to be full. */
  kbps = Infinity;
  loss = 0;
  roundTripMs = 0;
  private samples: Sample[] = [];
  private baseMs = Infinity;
  private probing?: { from: number; kbps: number };
  private nextProbeAt = 0;

  private get queueMs(): number {
    return this.samples.at(-1)?.queueMs ?? 0;
  }

  get isOverflowing(): boolean {
    return this.queueMs >= overflowingMs;
  }

  /** Less than the capacity while there is a queue to drain. */
  get pacingKbps(): number {
    const share = this.queueMs > congestedMs ? Math.max(0.6, 0.9 - this.queueMs / 2000) : 1;
    return this.kbps * share;
  }

  /** The rate that padding is to bring the link up to, during a probe. */
  probeKbps(now: number): number | undefined {
    const { probing } = this;
    return probing && now - probing.from < probe.lengthMs ? probing.kbps : undefined;
  }

  /** `wantedKbps` is what would be sent if there were room. */
  report(report: LinkReport, now: number, wantedKbps: number): void {
    const sample = this.add(report);
    const [first = sample] = this.samples;
    const sent = since(sample.sent, first.sent);
    const loss = sent >= 50 ? Math.max(0, 1 - since(sample.packets, first.packets) / sent) : this.loss;
    // What a full queue drops says nothing of the radio, and repair would only fill it more.
    if (this.samples.every(({ queueMs }) => queueMs < overflowingMs)) this.loss = loss;
    this.roundTripMs +=
      (Math.max(0, report.roundTripMs - sample.queueMs) - this.roundTripMs) / (this.roundTripMs ? 8 : 1);

    const busy = this.samples.slice(this.samples.findLastIndex(({ queueMs }) => queueMs <= busyMs) + 1);
    const [busyFrom = sample] = busy;
    const busyForMs = since(sample.at, busyFrom.at);
    const hasTrend = busy.some(({ queueMs }) => Math.abs(queueMs - sample.queueMs) >= trendMs);
    const isPoliced = this.loss > policedLoss && since(sample.at, first.at) > historyMs / 2;
    if (sample.queueMs > congestedMs && busyForMs >= 120 && hasTrend) this.measure(busy, now);
    else if (isPoliced) this.measure(this.samples, now);
    else if (busyForMs > historyMs * 0.75 && !hasTrend) this.baseMs = report.oneWayMs;
    this.followProbe(sample, now, wantedKbps);
  }

  private add(report: LinkReport): Sample {
    const elapsedMs = since(report.at, this.samples.at(-1)?.at ?? report.at);
    // Across an outage, no rate or loss says anything of the link as it is now.
    if (elapsedMs > rateWindowMs * 2) this.samples = [];
    this.baseMs = Math.min(report.oneWayMs, this.baseMs + elapsedMs * drift);
    const sample = { ...report, queueMs: report.oneWayMs - this.baseMs };
    this.samples = [...this.samples.filter(({ at }) => since(report.at, at) <= historyMs), sample].slice(-maxSamples);
    return sample;
  }

  private recentKbps(samples: Sample[]): number {
    const last = samples.at(-1);
    const first = samples.findLast(({ at }) => since(last?.at ?? 0, at) >= rateWindowMs) ?? samples[0];
    return first && last ? kbpsBetween(first, last) : 0;
  }

  private measure(samples: Sample[], now: number): void {
    this.kbps = Math.max(leastKbps, this.recentKbps(samples));
    this.probing = undefined;
    this.nextProbeAt = now + probe.restMs;
  }

  private followProbe({ queueMs }: Sample, now: number, wantedKbps: number): void {
    const { probing } = this;
    if (!probing) {
      const isShort = this.kbps < wantedKbps * 2;
      if (isShort && now >= this.nextProbeAt && queueMs <= busyMs)
        this.probing = { from: now, kbps: this.kbps * probe.gain };
    } else if (queueMs > 2 * busyMs) {
      this.probing = undefined;
      this.nextProbeAt = now + probe.restMs;
    } else if (now - probing.from >= probe.lengthMs + this.roundTripMs) {
      const delivered = this.recentKbps(this.samples);
      // After a probe that found room, the next follows at once.
      this.nextProbeAt = delivered > this.kbps * 1.15 ? now : now + probe.restMs;
      this.kbps = Math.max(this.kbps, delivered);
      this.probing = undefined;
    }
  }
}
