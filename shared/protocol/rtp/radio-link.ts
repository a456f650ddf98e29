import type { Channel } from '../../contract/broadcast.ts';
import { RadioChannel } from '../../rules/radio-channel.ts';

/** IP and UDP. */
const headerBytes = 28;

/** The simulated radio channel of a device's UDP packets, in each direction. It loses nothing until it is set. */
export class RadioLink {
  private ways?: Record<'up' | 'down', RadioChannel>;

  set(channel: Channel | null | undefined, seed = 1): void {
    this.ways = channel
      ? { up: new RadioChannel(channel, seed), down: new RadioChannel(channel, seed + 1) }
      : undefined;
  }

  loses(way: 'up' | 'down', datagram: Uint8Array): boolean {
    return this.ways?.[way].loses(datagram.length + headerBytes, performance.now()) ?? false;
  }
}
