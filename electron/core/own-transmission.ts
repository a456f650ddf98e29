import { EventEmitter } from 'node:events';
import type { types } from 'mediasoup';
import type { Transmission } from '../../shared/client/transmission.ts';
import type { OwnTransmissionView } from '../../shared/contract/console-state.ts';
import { partyCapabilities } from '../../shared/media/router.ts';
import { rtcpType, splitRtcp } from '../../shared/media/rtcp.ts';

/** The workstation's camera on its way to a group: the page sends it to the relay, and this passes it on. */
export class OwnTransmission extends EventEmitter<{ changed: []; ended: [reason?: string] }> {
  private readonly transports: types.DirectTransport[] = [];
  private readonly consumers: types.Consumer[] = [];
  private notice?: string;
  private warned = false;

  constructor(
    private readonly group: string,
    private readonly transmission: Transmission,
  ) {
    super();
    transmission.on('changed', () => {
      this.warned = false;
      this.follow();
    });
    transmission.on('notice', (text) => {
      this.notice = text;
      this.emit('changed');
    });
    transmission.on('warned', () => {
      this.warned = true;
      this.emit('changed');
    });
    transmission.on('keyFrameWanted', () => {
      // It fails only once the camera has gone, which ends the transmission anyway.
      this.consumers
        .find(({ kind }) => kind === 'video')
        ?.requestKeyFrame()
        .catch(() => undefined);
    });
    transmission.once('ended', ({ by, reason }) => {
      for (const transport of this.transports) transport.close();
      this.emit('ended', by === 'us' ? undefined : reason);
    });
  }

  get view(): OwnTransmissionView {
    const { state, position, endsAt } = this.transmission;
    return { group: this.group, state, position, endsAt, notice: this.notice, warned: this.warned };
  }

  async attach(router: types.Router, producer: types.Producer): Promise<void> {
    const { kind } = producer;
    const transport = await router.createDirectTransport();
    this.transports.push(transport);
    if (this.transmission.state === 'ended') return transport.close();
    const consumer = await transport.consume({
      producerId: producer.id,
      rtpCapabilities: partyCapabilities,
      paused: true,
    });
    this.consumers.push(consumer);
    consumer.on('rtp', (packet) => this.transmission.sender(kind)?.forward(packet));
    transport.on('rtcp', (compound) => {
      for (const packet of splitRtcp(compound))
        if (packet[1] === rtcpType.senderReport) this.transmission.sender(kind)?.forward(packet);
    });
    // The page has gone, or has lost the camera.
    consumer.observer.once('close', () => this.end());
    this.follow();
  }

  answerWarning(need: number | 'no-end'): void {
    this.transmission.answerWarning(need);
    this.warned = false;
    this.emit('changed');
  }

  end(): void {
    this.transmission.end();
  }

  /** Pausing the relay's consumers keeps the sequence numbers whole, and resuming asks for a key frame. */
  private follow(): void {
    const flowing = this.transmission.state === 'granted';
    for (const consumer of this.consumers) (flowing ? consumer.resume() : consumer.pause()).catch(() => this.end());
    this.emit('changed');
  }
}
