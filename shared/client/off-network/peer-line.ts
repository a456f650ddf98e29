import { EventEmitter } from 'node:events';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import type { MediaKind } from '../../protocol/rtp/codecs.ts';
import { keyFrameRequest } from '../../protocol/rtp/rtcp.ts';
import type { MediaSocket } from '../../protocol/rtp/secure-socket.ts';
import type { DialogEnd } from '../../protocol/sip/dialog.ts';
import type { Clock } from '../../time/clock.ts';
import type { CallLine, LineEvents, MediaPorts } from '../core/call-line.ts';
import { lacks, type Note, type Terms } from './claims.ts';
import type { PeerChannel, Peer } from './peer-channel.ts';
import { PeerTransmissionControl } from './peer-transmission-control.ts';

const resendReach = 1024;

/** Takes the server's place for one call, so that the client's own code runs unchanged off-network. */
export class PeerLine extends EventEmitter<LineEvents & { changed: [] }> implements CallLine {
  readonly control: PeerTransmissionControl;
  readonly ports: MediaPorts;
  ended = false;
  private said = '';

  constructor(
    private readonly channel: PeerChannel,
    terms: Terms,
    private readonly identity: () => Omit<Peer, 'says'>,
    { clock, note }: { clock: Clock; note: Note },
    listenMs?: number,
  ) {
    super();
    this.ports = { audio: this.socketFor('audio'), video: this.socketFor('video'), keepAlive: () => undefined };
    const listener = {
      note,
      // A message is delivered later, as from a network, and never during the function call that caused it.
      tell: (message: ControlMessage) =>
        queueMicrotask(() => {
          if (!this.ended) this.emit('message', message);
        }),
      wantsKeyFrame: (ssrc: number) => this.ports.video.emit('rtcp', keyFrameRequest(ssrc)),
      changed: () => this.spread(),
    };
    this.control = new PeerTransmissionControl(clock, terms, identity, listener, listenMs);
    channel.on('rtp', this.onRtp).on('rtcp', this.onRtcp);
  }

  send(message: ControlMessage): void {
    if (!this.ended) this.control.serve(message);
  }

  hangUp(reason: string): void {
    this.end({ by: 'us', reason, lost: false });
  }

  end(how: DialogEnd): void {
    if (this.ended) return;
    this.ended = true;
    this.control.close();
    this.channel.off('rtp', this.onRtp).off('rtcp', this.onRtcp).speakSoon();
    this.emit('ended', how);
  }

  private readonly onRtp = (_: Peer, kind: MediaKind, packet: Buffer): void => {
    this.ports[kind].emit('rtp', packet);
  };

  private readonly onRtcp = (_: Peer, kind: MediaKind, packet: Buffer): void => {
    this.ports[kind].emit('rtcp', packet);
  };

  private socketFor(kind: MediaKind): MediaSocket {
    const muted = kind === 'audio' && Boolean(lacks(this.identity(), 'transmit-audio'));
    let newest: number | undefined;
    return Object.assign(new EventEmitter<{ rtp: [Buffer]; rtcp: [Buffer] }>(), {
      sendRtcp: (packet: Buffer) => this.channel.sendRtcp(kind, packet),
      sendRtp: (packet: Buffer) => {
        if (muted || this.control.own?.ending) return;
        this.channel.sendRtp(kind, packet);
        // Packets that viewers ask to have sent again do not count against the sender's data limit.
        const behind = ((newest ?? 0) - packet.readUInt16BE(2)) & 0xffff;
        if (newest !== undefined && behind < resendReach) return;
        newest = packet.readUInt16BE(2);
        this.control.own?.spend(packet.length);
      },
    });
  }

  /** A change in the control messages is sent at once, without waiting for the next periodic statement. */
  private spread(): void {
    const said = JSON.stringify(this.control.says);
    if (said !== this.said) this.channel.speakSoon();
    this.said = said;
    this.emit('changed');
  }
}
