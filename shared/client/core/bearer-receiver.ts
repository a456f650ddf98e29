import { isDeepStrictEqual } from 'node:util';
import type { BearerAccess } from '../../contract/broadcast.ts';
import { readBearerSdp, type BearerLine, type Gpms } from '../../protocol/mbms/bearer-sdp.ts';
import { listen } from '../../protocol/mbms/multicast.ts';
import { readSubchannelMessage, type Subchannel } from '../../protocol/mbms/subchannel.ts';
import { readAnnouncements } from '../../protocol/mbms/usage.ts';
import type { RadioLink } from '../../protocol/rtp/radio-link.ts';
import { SrtpContext } from '../../protocol/rtp/srtp.ts';
import { identityIn } from '../../protocol/sip/uri.ts';
import type { Link } from './link.ts';
import type { Offer } from './offer.ts';
import { SubchannelReceiver, type Listen } from './subchannel-receiver.ts';

const tickMs = 250;
const reportMs = 1000;
const silenceMs = 2000;
const maxBearers = 16;
const maxMappings = 256;

interface Bearer {
  gpms: Gpms;
  context: SrtpContext;
  heardAt: number;
  /** As the server was last told. */
  listening: boolean;
  stop(): void;
}

/** A client's side of MBMS for one link (TS 24.281 16.3): it listens to what is announced, and says what it hears. */
export class BearerReceiver {
  private lines: BearerLine[] = [];
  private readonly bearers = new Map<string, Bearer>();
  /** By group, as are the next two. */
  private readonly mappings = new Map<string, { tmgi: string; subchannel: Subchannel }>();
  private readonly access = new Map<string, BearerAccess>();
  private readonly receivers = new Map<string, SubchannelReceiver>();
  private timer?: NodeJS.Timeout;
  private reported = { at: 0, gist: '' };

  constructor(
    private readonly link: Link,
    private readonly offers: Map<string, Offer>,
    private readonly radio: RadioLink,
  ) {}

  /** It ends with the link. */
  start(): void {
    const { link } = this;
    link.onAnnouncement = (usage, sdp) => this.announce(usage, sdp);
    link.on('command', (command) => {
      if (command.type !== 'bearer-access') return;
      if (command.streams.length > 0) this.access.set(command.group, command);
      else this.access.delete(command.group);
      this.tune(command.group);
    });
    link.once('down', () => {
      clearInterval(this.timer);
      for (const tmgi of this.bearers.keys()) this.leave(tmgi);
    });
  }

  private readonly listen: Listen = (address, port, hear) =>
    listen(address, port, this.link.localAddress, (datagram) => {
      if (!this.radio.loses('down', datagram)) hear(datagram);
    });

  /** One without SDP leaves the last one in force. */
  private announce(usage: string, sdp: string | undefined): void {
    const announcements = readAnnouncements(usage);
    if (sdp) this.lines = readBearerSdp(sdp);
    this.timer ??= setInterval(() => this.tick(), tickMs);
    for (const { tmgi, areas, gpms: line = 0 } of announcements) {
      const gpms = areas.length > 0 ? this.lines[line - 1]?.gpms : undefined;
      if (isDeepStrictEqual(gpms, this.bearers.get(tmgi)?.gpms)) continue;
      this.leave(tmgi);
      if (!gpms || this.bearers.size >= maxBearers) continue;
      const stop = this.listen(gpms.address, gpms.port, (datagram) => this.hear(tmgi, datagram));
      this.bearers.set(tmgi, { gpms, context: new SrtpContext(gpms.key), heardAt: -Infinity, listening: false, stop });
    }
  }

  private hear(tmgi: string, datagram: Buffer): void {
    const bearer = this.bearers.get(tmgi);
    const packet = bearer?.context.unprotectRtcp(datagram);
    if (!bearer || !packet) return;
    bearer.heardAt = performance.now();
    const message = readSubchannelMessage(packet);
    const group = identityIn(message?.group, this.link.domain)?.user;
    if (!message || !group) return;
    const known = this.mappings.get(group);
    const mapping = message.type === 'map' && { tmgi, subchannel: message.subchannel };
    if (mapping ? isDeepStrictEqual(known, mapping) : known?.tmgi !== tmgi) return;
    if (mapping && this.mappings.size < maxMappings) this.mappings.set(group, mapping);
    else this.mappings.delete(group);
    this.tune(group);
  }

  private leave(tmgi: string): void {
    this.bearers.get(tmgi)?.stop();
    this.bearers.delete(tmgi);
    for (const [group, mapping] of this.mappings) {
      if (mapping.tmgi !== tmgi) continue;
      this.mappings.delete(group);
      this.tune(group);
    }
  }

  /** A group is received once both its place and its key are known. */
  private tune(group: string): void {
    const mapping = this.mappings.get(group);
    const access = this.access.get(group);
    if (!access || this.receivers.get(group)?.subchannel !== mapping?.subchannel) {
      this.receivers.get(group)?.close();
      this.receivers.delete(group);
    }
    if (!access || !mapping) return;
    const receiver =
      this.receivers.get(group) ?? new SubchannelReceiver(mapping.tmgi, mapping.subchannel, this.lines, this.listen);
    this.receivers.set(group, receiver);
    receiver.admit(access, this.offers);
  }

  /** A report that is lost goes with the link, and the next link starts afresh. */
  private tick(): void {
    const now = performance.now();
    for (const [tmgi, bearer] of this.bearers) {
      if (bearer.listening === now - bearer.heardAt < silenceMs) continue;
      bearer.listening = !bearer.listening;
      // One packet with a high index, from any holder of the key, would otherwise shut out all that follow.
      if (!bearer.listening) bearer.context = new SrtpContext(bearer.gpms.key);
      this.link
        .reportListening({ status: bearer.listening ? 'listening' : 'not-listening', tmgis: [tmgi] })
        .catch(() => undefined);
    }
    const streams = [...this.receivers.values()].flatMap((receiver) => receiver.report());
    const gist = streams.map(({ loss, unicast }) => `${Boolean(loss)} ${unicast}`).join();
    const urgent = gist !== this.reported.gist || streams.some(({ wantsKeyFrame }) => wantsKeyFrame);
    if (streams.length === 0 || (!urgent && now - this.reported.at < reportMs)) return;
    this.reported = { at: now, gist };
    this.link.report({ type: 'bearer-report', streams }).catch(() => undefined);
  }
}
