import type { Deck } from './deck.ts';

const leadMs = 300;
/** Further than this from the playhead, the sound starts afresh. */
const driftMs = 120;

/** Plays a deck's sound along with the playhead, at normal speed. */
export class Soundtrack {
  private readonly context = new AudioContext({ sampleRate: 48_000 });
  private readonly times: number[] = [];
  private readonly decoder = new AudioDecoder({ output: (data) => this.schedule(data), error: () => undefined });
  /** The recording's time at which the context's clock read 0. */
  private origin = 0;
  private fedUntil = 0;

  constructor(private readonly deck: Deck) {
    this.decoder.configure({ codec: 'opus', sampleRate: 48_000, numberOfChannels: 2 });
  }

  follow(at: number): void {
    const origin = at - this.context.currentTime * 1000;
    if (Math.abs(origin - this.origin) > driftMs) {
      this.origin = origin;
      this.fedUntil = at;
    }
    for (const run of new Set([at, at + leadMs].map((time) => this.deck.runAt(time)))) {
      for (const packet of run?.sound ?? []) {
        if (packet.at <= this.fedUntil || packet.at > at + leadMs || this.decoder.state !== 'configured') continue;
        this.times.push((this.fedUntil = packet.at));
        this.decoder.decode(new EncodedAudioChunk({ type: 'key', timestamp: 0, data: packet.data }));
      }
    }
  }

  close(): void {
    if (this.decoder.state === 'configured') this.decoder.close();
    void this.context.close();
  }

  private schedule(data: AudioData): void {
    const buffer = new AudioBuffer({ length: data.numberOfFrames, sampleRate: data.sampleRate });
    data.copyTo(buffer.getChannelData(0), { planeIndex: 0, format: 'f32-planar' });
    data.close();
    const source = new AudioBufferSourceNode(this.context, { buffer });
    source.connect(this.context.destination);
    source.start(Math.max(0, Math.round((this.times.shift() ?? 0) - this.origin) / 1000));
  }
}
