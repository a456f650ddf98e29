import type { Logger } from 'pino';
import { MediaRouter } from '../../shared/media/router.ts';
import type { Installation } from '../store/installation.ts';
import { BackOffice } from './back-office.ts';
import { Calls } from './calls.ts';
import { DirectoryFeed } from './directory-feed.ts';
import { Emergencies } from './emergencies.ts';
import { Presence } from './presence.ts';
import { Receptions } from './receptions.ts';
import { Sessions } from './sessions.ts';
import { Supervision } from './supervision.ts';

/** How soon a change made from the command line takes effect. */
const foreignChangePollMs = 500;
const checkpointMs = 5000;

/** Everything behind the SIP front and the API. */
export class Service extends BackOffice {
  readonly media = new MediaRouter();
  readonly sessions: Sessions;
  readonly presence: Presence;
  readonly emergencies: Emergencies;
  readonly calls: Calls;
  readonly supervision: Supervision;
  readonly feed: DirectoryFeed;
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(installation: Installation, log: Logger) {
    super(installation, log);
    const { store, gate, media } = this;
    this.sessions = new Sessions(installation, store, gate);
    const presence = (this.presence = new Presence(store, gate, this.sessions));
    const emergencies = (this.emergencies = new Emergencies(store, gate));
    const receptions = new Receptions(store, gate, installation.config.domain);
    const context = { config: installation.config, media, log, store, gate, presence, emergencies, receptions };
    this.calls = new Calls(context);
    this.supervision = new Supervision(context, this.calls);
    this.feed = new DirectoryFeed(context, this.sessions, this.calls);

    this.administration.on('changed', () => this.enforce());
    emergencies.on('announced', (emergency) => {
      for (const endpoint of presence.affiliatedTo(emergency.group)) endpoint.announce(emergency);
    });
    let seen = store.db.foreignVersion;
    this.every(foreignChangePollMs, () => {
      const version = store.db.foreignVersion;
      if (version !== seen) this.enforce();
      seen = version;
    });
    this.every(checkpointMs, () => this.audit.checkpoint());
  }

  override async close(): Promise<void> {
    this.timers.forEach(clearInterval);
    this.feed.close();
    this.calls.releaseAll({ reason: 'The server is stopping.', lost: true });
    await this.media.close();
    // Calls write their last audit entries as they end.
    await new Promise(setImmediate);
    await super.close();
  }

  /** Brings everything that is live into line with what is stored. */
  private enforce(): void {
    this.presence.enforce();
    this.calls.enforce();
    this.feed.resend();
  }

  /** A failed chore, on a full disk say, is tried again next time and must not end the calls in progress. */
  private every(intervalMs: number, chore: () => void): void {
    const run = (): void =>
      void Promise.try(chore).catch((error: unknown) => this.log.error({ err: error }, 'a periodic task failed'));
    this.timers.push(setInterval(run, intervalMs));
  }
}
