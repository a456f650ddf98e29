import type { Logger } from 'pino';
import { MediaRouter } from '../../shared/media/router.ts';
import type { Installation } from '../store/installation.ts';
import { openStore, type Store } from '../store/store.ts';
import { Administration } from './administration.ts';
import { Calls } from './calls.ts';
import { DirectoryFeed } from './directory-feed.ts';
import { Gate } from './gate.ts';
import { Presence } from './presence.ts';
import { Sessions } from './sessions.ts';

/** How soon a change made from the command line takes effect. */
const foreignChangePollMs = 500;

/** Everything behind the SIP front and the API. */
export class Service {
  readonly store: Store;
  readonly media = new MediaRouter();
  readonly gate: Gate;
  readonly sessions: Sessions;
  readonly administration: Administration;
  readonly presence: Presence;
  readonly calls: Calls;
  readonly feed: DirectoryFeed;
  private readonly poll: NodeJS.Timeout;

  constructor(
    readonly installation: Installation,
    readonly log: Logger,
  ) {
    this.store = openStore(installation);
    this.gate = new Gate(this.store, log);
    this.sessions = new Sessions(installation, this.store, this.gate);
    this.administration = new Administration(installation, this.store, this.gate);
    this.presence = new Presence(this.gate, this.sessions);
    const context = { config: installation.config, media: this.media, gate: this.gate, log };
    this.calls = new Calls(context, this.store, this.presence);
    this.feed = new DirectoryFeed(this.store, this.gate, this.sessions, this.presence, this.calls);

    let seen = this.store.db.foreignVersion;
    this.poll = setInterval(() => {
      const version = this.store.db.foreignVersion;
      if (version !== seen) this.enforce();
      seen = version;
    }, foreignChangePollMs);
  }

  /** Brings everything that is live into line with the stored accounts and groups. */
  enforce(): void {
    this.presence.enforce();
    this.calls.enforce();
    this.feed.resend();
  }

  async close(): Promise<void> {
    clearInterval(this.poll);
    this.feed.close();
    this.calls.releaseAll({ reason: 'The server is stopping.', lost: true });
    await this.media.close();
    // Calls write their last audit entries as they end.
    await new Promise(setImmediate);
    this.store.db.close();
  }
}
