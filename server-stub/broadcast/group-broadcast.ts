import type { BearerAccess, BearerReport, BroadcastPolicy, BroadcastStatus } from '../../shared/contract/broadcast.ts';
import { sipUri } from '../../shared/protocol/sip/uri.ts';
import { codeRateFor, followLoss, lowestCodeRate } from '../../shared/rules/broadcast.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import { Config } from '../adapters/files/config.ts';
import { serverItself, type Gate } from '../audit/gate.ts';
import type { Receptions } from '../calls/reception/receptions.ts';
import type { Participant } from '../calls/transmission/participant.ts';
import type { Stream } from '../calls/transmission/stream.ts';
import type { Endpoint } from '../directory/presence.ts';
import type { Session } from '../identity/sessions.ts';
import type { Bearer } from './bearers.ts';
import { Carriage } from './carriage.ts';
import type { SubchannelUsage } from './subchannel-encoder.ts';
import { SubchannelSender } from './subchannel-sender.ts';

const assumedLoss = 0.03;
/** A device that has heard nothing for long would otherwise lose count of rollovers. */
const accessRefreshMs = 10_000;
const measureMs = 1000;
const unmapRepeats = 3;

export interface GroupBroadcastParts {
  config: Config;
  store: DirectoryStore;
  gate: Gate;
  receptions: Receptions;
}

/** One group while it is mapped to a bearer: its streams there, and who holds its key. */
export class GroupBroadcast {
  readonly sender: SubchannelSender;
  readonly carriages = new Map<Stream, Carriage>();
  private readonly keyHolders = new Set<Session>();
  private told = new Map<Endpoint, { gist: string; at: number }>();
  private loss = { share: assumedLoss, at: performance.now() };
  /** On the bearer, since it was last measured. */
  private bytes = 0;
  private measured = { at: performance.now(), kbps: 0, savedKbps: 0 };

  constructor(
    private readonly parts: GroupBroadcastParts,
    readonly group: string,
    readonly bearer: Bearer,
    private readonly policy: BroadcastPolicy,
    private readonly entitled: (session: Session) => boolean,
  ) {
    this.sender = new SubchannelSender(bearer, policy);
  }

  get isIdle(): boolean {
    return this.carriages.size === 0;
  }

  get status(): BroadcastStatus['bearers'][number]['groups'][number] {
    const { kbps, savedKbps } = this.measured;
    return {
      name: this.parts.store.groups.find(this.group)?.name ?? this.group,
      streams: this.carriages.size,
      receivers: [...this.carriages.values()].reduce((sum, { onBearer }) => sum + onBearer, 0),
      codeRate: this.policy.fec ? codeRateFor(this.loss.share, this.policy.latencyMs) : 1,
      loss: this.loss.share,
      kbps,
      savedKbps,
    };
  }

  /** `audiences` has the streams that are worth broadcasting, each with its viewers who hear the bearer. */
  async follow(audiences: Map<Stream, Participant[]>): Promise<void> {
    const { parts, carriages, sender, bearer, policy } = this;
    // Repeating it is its protection against loss, and serves whoever comes late.
    bearer.tell({ type: 'map', group: this.uri, tmgi: bearer.identity.tmgi, subchannel: sender.subchannel });
    for (const [stream, carriage] of carriages) if (carriage.isOver) this.drop(stream);
    for (const stream of audiences.keys()) {
      if (carriages.has(stream)) continue;
      const carriage = new Carriage(stream, parts.receptions, sender);
      carriages.set(stream, carriage);
      // It fails if the stream has ended meanwhile.
      await carriage.open(parts.config.mediaPorts).catch(() => this.drop(stream));
    }
    const now = performance.now();
    for (const [stream, carriage] of carriages) {
      carriage.follow(audiences.get(stream) ?? [], now);
      if (carriage.receivers.size === 0) this.drop(stream);
    }
    this.noteLoss(0);
    this.count(await sender.follow(codeRateFor(this.loss.share, policy.latencyMs), this.ssrcs));
    if (now - this.measured.at >= measureMs) this.measure(now);
    void this.distribute();
  }

  hear(device: Endpoint, report: BearerReport['streams'][number]): void {
    const carriage = [...this.carriages.values()].find(({ stream }) => stream.key === report.source);
    const viewer = [...(carriage?.receivers.keys() ?? [])].find(({ endpoint }) => endpoint === device);
    if (!viewer) return;
    carriage?.hear(viewer, report, this.policy.maxLossPercent / 100);
    // One device that loses more than the lowest rate is meant for must not triple everybody's bandwidth.
    const { before = 0 } = report.loss ?? {};
    if (codeRateFor(before, this.policy.latencyMs) > lowestCodeRate) this.noteLoss(before);
  }

  /** Changes the key if anyone who was given it is no longer `entitled`. */
  enforce(): void {
    const { entitled } = this;
    const barred = [...this.keyHolders].filter((session) => !entitled(session));
    if (barred.length === 0) return;
    this.keyHolders.clear();
    this.sender.changeKey(this.ssrcs, () => this.distribute());
    const detail = barred.map(({ user }) => user).join(' ');
    this.parts.gate.record(serverItself, { action: 'change-group-key', target: this.group, detail });
  }

  close(): void {
    for (const stream of this.carriages.keys()) this.drop(stream);
    void this.distribute();
    for (let repeat = 0; repeat < unmapRepeats; repeat++) this.bearer.tell({ type: 'unmap', group: this.uri });
    this.sender.close();
  }

  private get uri(): string {
    return sipUri(this.group, this.parts.config.domain);
  }

  private get ssrcs(): number[] {
    return [...this.carriages.values()].flatMap(({ ssrc }) => Object.values(ssrc));
  }

  private count({ bytes, tracks }: SubchannelUsage): void {
    this.bytes += bytes;
    for (const carriage of this.carriages.values())
      for (const ssrc of Object.values(carriage.ssrc)) carriage.bytes += tracks.get(ssrc)?.bytes ?? 0;
  }

  private drop(stream: Stream): void {
    this.carriages.get(stream)?.close();
    this.carriages.delete(stream);
  }

  private noteLoss(reported: number): void {
    const at = performance.now();
    this.loss = { share: followLoss(this.loss.share, reported, at - this.loss.at), at };
  }

  private measure(at: number): void {
    const kbpsOf = (bytes: number): number => (bytes * 8) / (at - this.measured.at);
    let spared = 0;
    for (const carriage of this.carriages.values()) {
      spared += carriage.bytes * carriage.onBearer;
      carriage.bytes = 0;
    }
    const kbps = kbpsOf(this.bytes);
    this.bytes = 0;
    this.measured = { at, kbps, savedKbps: kbpsOf(spared) - kbps };
  }

  /** Tells each device the key and its streams, where either has changed. Settles when all have answered. */
  private distribute(): Promise<unknown> {
    const { sender, group, told: before } = this;
    const key = sender.key.toString('base64');
    const now = performance.now();
    const all: BearerAccess['others'] = [];
    const byDevice = new Map<Endpoint, BearerAccess['streams']>();
    for (const { stream, receivers, ssrc } of this.carriages.values()) {
      const tracks = {
        source: stream.key,
        video: sender.trackOf(ssrc.video ?? 0),
        audio: ssrc.audio ? sender.trackOf(ssrc.audio) : undefined,
      };
      all.push(tracks.video, ...(tracks.audio ? [tracks.audio] : []));
      for (const { endpoint, session } of receivers.keys())
        if (this.keyHolders.has(session) || this.entitled(session))
          byDevice.set(endpoint, [...(byDevice.get(endpoint) ?? []), tracks]);
    }
    for (const device of before.keys())
      if (!byDevice.has(device)) device.command({ type: 'bearer-access', group, streams: [], others: [] });
    this.told = new Map();
    const answers = [...byDevice].map(([device, streams]) => {
      const gist = [key, all.length, ...[...all, ...streams.map(({ video }) => video)].map(({ ssrc }) => ssrc)].join();
      const last = before.get(device);
      const current = last?.gist === gist && now - last.at < accessRefreshMs;
      this.told.set(device, current ? last : { gist, at: now });
      this.keyHolders.add(device.session);
      if (current) return Promise.resolve();
      return device.request({ type: 'bearer-access', group, key, streams, others: all });
    });
    return Promise.allSettled(answers);
  }
}
