import type { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';
import type { Config } from '../adapters/files/config.ts';
import { Holdings } from '../adapters/processes/holdings.ts';
import type { BmSc } from './bm-sc.ts';
import { MulticastBmSc } from './multicast-bm-sc.ts';
import { SubchannelEncoder, type SubchannelPlan, type SubchannelUsage } from './subchannel-encoder.ts';

/** The gateway's side of broadcast: it holds the BM-SC, and each mapped group's encoder. */
export class BearerMedia {
  /** Replace it to attach another BM-SC. */
  connect = ({ channel }: BroadcastPolicy): BmSc => new MulticastBmSc(this.config, channel);
  private connected?: BmSc;
  private readonly encoders = new Holdings<SubchannelEncoder>();

  constructor(private readonly config: Config) {}

  get centre(): BmSc {
    if (!this.connected) throw new Refusal('unavailable', 'No BM-SC is connected.');
    return this.connected;
  }

  start(policy: BroadcastPolicy): void {
    this.close();
    this.connected = this.connect(policy);
  }

  fault(): string | undefined {
    return this.centre.fault;
  }

  async map(group: string, plan: SubchannelPlan): Promise<FecFormat | undefined> {
    const encoder = await this.encoders.open(group, Promise.resolve(new SubchannelEncoder(this.centre, plan)));
    return encoder.protect();
  }

  carry(group: string, stream: string, workerPort: number): Promise<number> {
    return this.encoders.get(group).listen(stream, workerPort);
  }

  drop(group: string, stream: string): void {
    this.encoders.get(group).taps.release(stream);
  }

  follow(group: string, codeRate: number, ssrcs: number[]): SubchannelUsage {
    const encoder = this.encoders.get(group);
    encoder.setCodeRate(codeRate);
    return encoder.takeUsage(ssrcs);
  }

  changeKey(group: string, key: Buffer, ssrcs: number[]): void {
    this.encoders.get(group).changeKey(key, ssrcs);
  }

  resume(group: string): void {
    this.encoders.get(group).resume();
  }

  unmap(group: string): void {
    this.encoders.release(group);
  }

  close(): void {
    this.encoders.close();
    this.connected?.close();
    this.connected = undefined;
  }
}
