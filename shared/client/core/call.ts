import { EventEmitter } from 'node:events';
import type { Party } from '../../contract/directory.ts';
import { sourceKey, type Source } from '../../contract/identity.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { VideoCodec } from '../../contract/video.ts';
import { linkLost } from '../../protocol/control/causes.ts';
import type { ControlMessage } from '../../protocol/control/packet.ts';
import { mediaKinds } from '../../protocol/rtp/codecs.ts';
import { rtcpType } from '../../protocol/rtp/rtcp.ts';
import type { DialogEnd } from '../../protocol/sip/dialog.ts';
import { identityIn, sipUri } from '../../protocol/sip/uri.ts';
import { Answers } from './answers.ts';
import type { CallLine } from './call-line.ts';
import { Offer, type OfferEnd } from './offer.ts';
import { Transmission } from './transmission.ts';

export interface TransmitOptions {
  /** Asks to cut these transmitters off. */
  overridden?: Party[];
  /** What it shows, if not this device's camera. */
  label?: string;
  codec?: VideoCodec;
}

interface Events {
  offer: [Offer];
  /** `interrupted` when it broke off while the link stayed up, so it is worth rejoining. */
  ended: [interrupted: boolean, reason: string];
}

/** This client's part in one call: it hands control messages and media to the transmission they belong to. */
export class Call extends EventEmitter<Events> {
  /** By the transmitter's URI. */
  private readonly offers = new Map<string, Offer>();
  private bySsrc = new Map<number | undefined, Offer>();
  private transmission?: Transmission;
  /** Answers that precede an End Response belong to the request that was ended, not to a newer one. */
  private endsAwaited = 0;
  private readonly supervisions = new Answers();
  private over = false;

  constructor(
    /** The group's ID, or a private call's. */
    readonly id: string,
    private readonly domain: string,
    private readonly line: CallLine,
  ) {
    super();
    const { ports } = line;
    line.on('message', (message) => this.receive(message));
    for (const kind of mediaKinds) {
      ports[kind].on('rtp', (packet) => this.bySsrc.get(packet.readUInt32BE(8))?.inlet.take('unicast', kind, packet));
      ports[kind].on('rtcp', (packet) => {
        if (packet[1] === rtcpType.senderReport) this.bySsrc.get(packet.readUInt32BE(4))?.emit('rtcp', kind, packet);
      });
    }
    line.on('ended', (end) => this.finish(end));
  }

  transmit({ overridden, ...more }: TransmitOptions = {}): Transmission {
    if (this.over) throw new Refusal('unavailable', 'The call has ended.');
    if (this.transmission && this.transmission.state !== 'ended') {
      throw new Refusal('conflict', 'This device is already transmitting there.');
    }
    this.transmission = new Transmission(this.id, this.line.ports, this.send, {
      ...this.naming(overridden),
      ...more,
    });
    return this.transmission;
  }

  /** Lets a queued request through. `overridden` is whom the dispatcher agreed to cut off for it. */
  grant(waiter: Party, overridden?: Party[]): Promise<void> {
    return this.supervise({
      type: 'RemoteTransmissionRequest',
      user: this.uri(waiter),
      ...this.naming(overridden),
    });
  }

  extend(sender: Party, durationSeconds: number): Promise<void> {
    return this.supervise({ type: 'RemoteTransmissionRequest', user: this.uri(sender), durationSeconds });
  }

  /** Ends a transmission, or turns a queued request down. */
  revoke(sender: Party): Promise<void> {
    return this.supervise({ type: 'RemoteTransmissionCancelRequest', user: this.uri(sender) });
  }

  hangUp(): void {
    this.transmission?.end();
    this.line.hangUp('The user left.');
  }

  private readonly send = (message: ControlMessage): void => {
    if (message.type === 'TransmissionEndRequest') this.endsAwaited += 1;
    this.line.send(message);
  };

  private async supervise(request: ControlMessage): Promise<void> {
    if (this.over) throw new Refusal('unavailable', 'The call has ended.');
    this.send(request);
    await this.supervisions.next();
  }

  /** The first of them and their number, by which the server sees whether the user was shown the truth. */
  private naming([first, ...rest]: Party[] = []): Pick<ControlMessage, 'overridden' | 'queueSize'> {
    return first ? { overridden: this.uri(first), queueSize: rest.length + 1 } : {};
  }

  private uri({ user, device }: Party): string {
    return sipUri(user, this.domain, device);
  }

  private sourceIn(uri: string | undefined, groupUri?: string): Source | undefined {
    const sender = identityIn(uri, this.domain);
    return (
      sender && {
        group: identityIn(groupUri, this.domain)?.user ?? this.id,
        user: sender.user,
        device: sender.device ?? '',
      }
    );
  }

  private receive(message: ControlMessage): void {
    const { type, cause } = message;
    const offer = this.offers.get(message.transmitter ?? '');
    const overriding = this.sourceIn(message.overriding, message.group);
    const by = overriding && sourceKey(overriding);
    if (offer && type === 'TransmissionEndNotify')
      this.removeOffer(offer, { lost: cause?.text === linkLost.text, reason: cause?.text, by });
    else if (offer) offer.receive(message, by);
    else if (type === 'MediaTransmissionNotification') this.addOffer(message);
    else if (type === 'RemoteTransmissionResponse' || type === 'RemoteTransmissionCancelResponse')
      this.supervisions.receive(message);
    else if (type === 'TransmissionEndResponse') this.endsAwaited = Math.max(0, this.endsAwaited - 1);
    else if (this.endsAwaited === 0) this.transmission?.receive(message);
  }

  private addOffer(notification: ControlMessage): void {
    const source = this.sourceIn(notification.transmitter);
    if (!source || notification.videoSsrc === undefined) return;
    const offer = new Offer(source, notification, this.line.ports, this.send);
    this.offers.set(
      notification.transmitter ?? '',
      offer.on('renewed', () => this.index()),
    );
    this.index();
    this.emit('offer', offer);
  }

  private removeOffer(offer: Offer, end: OfferEnd): void {
    for (const [transmitter, each] of this.offers) if (each === offer) this.offers.delete(transmitter);
    this.index();
    offer.finish(end);
  }

  private index(): void {
    this.bySsrc = new Map(
      [...this.offers.values()].flatMap((offer) => Object.values(offer.ssrc).map((ssrc) => [ssrc, offer])),
    );
  }

  private finish({ by, reason, lost }: DialogEnd): void {
    this.over = true;
    this.emit('ended', lost && by !== 'link', reason);
    this.supervisions.abandon(new Refusal('unavailable', reason));
    for (const offer of this.offers.values()) this.removeOffer(offer, { lost, reason });
    this.transmission?.finish({ by: lost ? 'link' : 'server', reason });
  }
}
