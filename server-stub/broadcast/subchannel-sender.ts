import { randomBytes, randomUUID } from 'node:crypto';
import type { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';
import { mediaLines } from '../../shared/protocol/mbms/bearer-sdp.ts';
import type { Subchannel } from '../../shared/protocol/mbms/subchannel.ts';
import { masterKeyBytes } from '../../shared/protocol/rtp/srtp.ts';
import { withoutWaiting } from '../adapters/processes/calls.ts';
import type { Bearer } from './bearers.ts';
import type { SubchannelUsage } from './subchannel-encoder.ts';

/** One group's ports on a bearer, and its key. A `SubchannelEncoder` in the gateway handles its packets. */
export class SubchannelSender {
  readonly subchannel: Subchannel;
  key = randomBytes(masterKeyBytes);
  /** What the bearer has set aside for it. */
  kbps = 0;
  private readonly id = randomUUID();
  private readonly firstPort: number;
  private tracks: SubchannelUsage['tracks'] = new Map();

  constructor(
    readonly bearer: Bearer,
    private readonly policy: BroadcastPolicy,
  ) {
    const port = bearer.admit(this);
    this.firstPort = port;
    const flow = (name: keyof typeof mediaLines): { line: number; port: number } => ({
      line: mediaLines[name],
      port: port + mediaLines[name] - 1,
    });
    this.subchannel = {
      address: bearer.identity.address,
      video: flow('video'),
      control: flow('control'),
      ...(!policy.unified && { audio: flow('audio') }),
      ...(policy.fec && { repair: flow('repair') }),
    };
  }

  /** Returns what the SDP has to say of it. */
  protect(): Promise<FecFormat | undefined> {
    const { bearer, subchannel, key, policy } = this;
    return bearer.media.map(this.id, { tmgi: bearer.identity.tmgi, subchannel, key, policy });
  }

  carry(stream: string, workerPort: number): Promise<number> {
    return this.bearer.media.carry(this.id, stream, workerPort);
  }

  drop(stream: string): void {
    withoutWaiting(this.bearer.media.drop(this.id, stream));
  }

  /** Sets the code rate, and returns what has been sent since the last call. */
  async follow(codeRate: number, ssrcs: number[]): Promise<SubchannelUsage> {
    const usage = await this.bearer.media.follow(this.id, codeRate, ssrcs);
    this.tracks = usage.tracks;
    return usage;
  }

  /** As of the last `follow`, which is near enough for a device to count rollovers from. */
  trackOf(ssrc: number): { ssrc: number; index: number } {
    return { ssrc, index: this.tracks.get(ssrc)?.index ?? 0 };
  }

  /** Packets wait, briefly, until `distribute` has got the new key out. */
  changeKey(ssrcs: number[], distribute: () => Promise<unknown>): void {
    const { media } = this.bearer;
    const key = randomBytes(masterKeyBytes);
    this.key = key;
    withoutWaiting(media.changeKey(this.id, key, ssrcs));
    void distribute().then(() => {
      if (this.key === key) withoutWaiting(media.resume(this.id));
    });
  }

  close(): void {
    withoutWaiting(this.bearer.media.unmap(this.id));
    this.bearer.groups.delete(this.firstPort);
  }
}
