import { EventEmitter } from 'node:events';
import type { McVideoClient } from '../../shared/client/client.ts';
import type { Offer } from '../../shared/client/offer.ts';
import type { Arrangement, Layout, StreamView } from '../../shared/contract/console-state.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { place, sourcesIn, withLayout, without } from '../../shared/rules/arrangement.ts';
import type { Relay } from './relay.ts';
import { Viewing } from './viewing.ts';

/** What the dispatcher watches and where, and what became of each invitation. */
export class Wall extends EventEmitter<{ changed: [] }> {
  arrangement: Arrangement;
  readonly viewings = new Map<string, Viewing>();
  /** Declined or closed. A source stays here through a lost link, so that it does not ask for attention again. */
  private readonly setAside = new Set<string>();

  constructor(
    private readonly client: McVideoClient,
    private readonly relay: Relay,
    layout: Layout,
  ) {
    super();
    this.arrangement = { layout, cells: [] };
    client.on('offer', (offer) => this.offered(offer));
    client.on('changed', () => {
      if (client.linkState.state === 'down') for (const viewing of this.viewings.values()) viewing.extendWait();
    });
  }

  invitationTo(key: string): StreamView['invitation'] {
    if (this.viewings.get(key)?.state.status === 'receiving') return 'accepted';
    return this.setAside.has(key) ? 'recent' : 'new';
  }

  /** Accepts a stream, or moves one that is already on the wall. */
  watch(key: string, cell?: number): void {
    const offer = this.client.offers.get(key);
    if (!offer && !this.viewings.has(key)) throw new Refusal('not-found', 'That transmission has ended.');
    this.arrange(place(this.arrangement, key, cell));
    const viewing = this.viewings.get(key);
    if (offer && viewing?.state.status !== 'receiving') void viewing?.take(offer);
  }

  decline(key: string): void {
    if (this.client.offers.has(key)) this.setAside.add(key);
    this.emit('changed');
  }

  closeTile(key: string): void {
    this.arrange(without(this.arrangement, key));
  }

  setLayout(layout: Layout): void {
    this.arrange(withLayout(this.arrangement, layout));
  }

  /** Applying a saved layout accepts its sources, now and whenever they transmit while it is up. */
  apply({ layout, cells }: Arrangement): void {
    this.arrange({ layout, cells });
    for (const [key, viewing] of this.viewings) {
      viewing.standing = true;
      this.watch(key, cells.indexOf(key));
    }
  }

  /** After the relay has restarted. */
  reopen(): void {
    for (const [key, viewing] of this.viewings) {
      const offer = this.client.offers.get(key);
      if (offer && viewing.state.status === 'receiving') void viewing.take(offer);
    }
  }

  close(): void {
    for (const viewing of this.viewings.values()) viewing.close();
    this.viewings.clear();
  }

  private offered(offer: Offer): void {
    offer.once('ended', ({ lost }) => {
      if (!lost) this.setAside.delete(offer.key);
      this.emit('changed');
    });
    const viewing = this.viewings.get(offer.key);
    if (viewing?.state.status === 'waiting') void viewing.take(offer);
    this.emit('changed');
  }

  /** Keeps one viewing for each source in the arrangement. */
  private arrange(arrangement: Arrangement): void {
    this.arrangement = arrangement;
    const keys = sourcesIn(arrangement);
    for (const [key, viewing] of this.viewings) {
      if (keys.includes(key)) continue;
      if (viewing.state.status === 'receiving') this.setAside.add(key);
      viewing.close();
      this.viewings.delete(key);
    }
    for (const key of keys.filter((each) => !this.viewings.has(each))) {
      const viewing = new Viewing(this.relay);
      viewing.on('changed', () => this.emit('changed')).on('expired', () => this.closeTile(key));
      this.viewings.set(key, viewing);
    }
    this.emit('changed');
  }
}
