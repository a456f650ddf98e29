import { EventEmitter, once } from 'node:events';
import type { Tile } from '../../contract/console-state.ts';
import { messageOf } from '../../contract/refusal.ts';
import type { MediaChoice } from '../../contract/video.ts';
import type { Offer, OfferEnd } from '../core/offer.ts';
import type { Feed, Relay } from './relay.ts';

/** Asking for media only once the page can show it saves a second key frame; with no page, we ask anyway. */
const pageWaitMs = 400;
/** How long an acceptance outlives a lost link. A later transmission is a new invitation. */
const returnLimitMs = 120_000;
const endedShownMs = 6000;

/** The dispatcher's wish to see one source. It takes each offer from that source for as long as the wish holds. */
export class Viewing extends EventEmitter<{ changed: []; expired: [] }> {
  state: Pick<Tile, 'status' | 'note' | 'feed' | 'reduced'> = { status: 'waiting', note: 'Not transmitting' };
  /** From a saved layout: the tile stays between transmissions. */
  standing = false;
  media: MediaChoice = 'both';
  /** Kept after its offer has gone, so that the tile keeps its name. */
  label?: string;
  private current?: { offer: Offer; feed?: Feed };
  private timer?: NodeJS.Timeout;

  constructor(private readonly relay: Relay) {
    super();
  }

  /** Receives `offer`, or opens its feed anew if it is doing so already. */
  async take(offer: Offer): Promise<void> {
    const replaced = this.current?.offer === offer ? this.current.feed : this.release();
    if (this.current?.offer !== offer)
      offer.once('ended', this.onEnded).on('renewed', this.onRenewed).on('reduced', this.onReduced);
    const attempt: { offer: Offer; feed?: Feed } = { offer };
    this.current = attempt;
    this.label = offer.label;
    replaced?.close();
    if (!replaced) this.show({ status: 'receiving' });
    try {
      const feed = await this.relay.open(offer);
      if (this.current !== attempt) return feed.close();
      attempt.feed = feed;
      this.show({ status: 'receiving', feed: feed.id, reduced: offer.inlet.reduced });
      await once(feed, 'playing', { signal: AbortSignal.timeout(pageWaitMs) }).catch(() => undefined);
      if (this.current !== attempt) return;
      // Asking again gets a page that plays it later a picture to start from, even from a camera that cannot make one.
      feed.on('playing', () => {
        offer.accept(this.media).catch(() => undefined);
      });
      await offer.accept(this.media);
    } catch (error) {
      if (this.current !== attempt) return;
      this.release();
      this.show({ status: 'refused', note: messageOf(error) });
    }
  }

  /** Takes just the sound or just the picture, or suspends the stream and keeps its tile (R-5.1.9.2.2-008). */
  async setMedia(offer: Offer, media: MediaChoice | 'none'): Promise<void> {
    const suspended = this.state.status !== 'receiving';
    if (media === 'none') await offer.leave();
    else if (!suspended) await offer.accept(media);
    if (this.current?.offer !== offer && !suspended) return;
    if (media !== 'none') this.media = media;
    if (media === 'none') {
      this.current?.feed?.close();
      this.current &&= { offer };
    } else if (suspended) return this.take(offer);
    this.show(media === 'none' ? { status: 'suspended' } : this.state);
  }

  /** Time without our own link does not count against a source's return. */
  extendWait(): void {
    if (this.state.status === 'waiting') this.timer?.refresh();
  }

  close(): void {
    this.release();
    this.removeAllListeners();
  }

  private readonly onEnded = ({ lost, reason, by }: OfferEnd): void => {
    this.release();
    if (!lost && !this.standing) return this.end(by ? `Overridden. ${reason}` : reason);
    this.show({ status: 'waiting', note: lost ? 'Link lost' : 'Not transmitting' });
    if (!this.standing) this.timer = setTimeout(() => this.end('The source did not return.'), returnLimitMs);
  };

  private readonly onRenewed = (): void => {
    if (this.current && this.state.status === 'receiving') void this.take(this.current.offer);
  };

  private readonly onReduced = (): void => this.show({ ...this.state, reduced: this.current?.offer.inlet.reduced });

  private end(note?: string): void {
    this.show({ status: 'ended', note });
    this.timer = setTimeout(() => this.emit('expired'), endedShownMs);
  }

  private release(): undefined {
    clearTimeout(this.timer);
    this.timer = undefined;
    // Leaving a forced stream is refused, and the stream stays in the mosaic.
    this.current?.offer
      .off('ended', this.onEnded)
      .off('renewed', this.onRenewed)
      .off('reduced', this.onReduced)
      .leave()
      .catch(() => undefined);
    this.current?.feed?.close();
    this.current = undefined;
  }

  private show(state: Viewing['state']): void {
    this.state = state;
    this.emit('changed');
  }
}
