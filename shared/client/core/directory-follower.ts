import { EventEmitter } from 'node:events';
import { FeedEvent, type Directory } from '../../contract/directory.ts';
import { messageOf, parseJson, Refusal } from '../../contract/refusal.ts';
import { bodiesOf } from '../../protocol/sip/bodies.ts';
import { header, type SipRequest } from '../../protocol/sip/message.ts';
import { afterEvent } from '../../rules/directory-events.ts';
import type { ApiClient } from './api-client.ts';

/** A proxy may pass the SUBSCRIBE and refuse the NOTIFY. */
const firstNotifyMs = 12_000;

interface Events {
  directory: [Directory];
  /** It no longer knows the directory. */
  broken: [reason: string, refusal?: Refusal];
}

/** Keeps a link's copy of the directory: in brief by SIP, and otherwise by HTTPS. */
export class DirectoryFollower extends EventEmitter<Events> {
  /** While it comes by HTTPS. */
  private feed?: AbortController;
  private directory?: Directory;
  private patience?: NodeJS.Timeout;
  private closed = false;

  constructor(
    private readonly api: ApiClient,
    private readonly brief: boolean,
  ) {
    super();
  }

  start(subscribe: () => Promise<unknown>): void {
    if (!this.brief) return this.followByHttps();
    this.patience = setTimeout(() => this.followByHttps(), firstNotifyMs);
    subscribe().catch(() => this.followByHttps());
  }

  /** The server ends the subscription when an event is too large for SIP. */
  hear(notify: SipRequest): void {
    clearTimeout(this.patience);
    try {
      const { directory } = bodiesOf(notify);
      if (directory) this.takeIn(parseJson(FeedEvent, directory, 'An event from the server'));
    } catch (error) {
      this.emit('broken', messageOf(error));
    }
    if (header(notify, 'subscription-state')?.startsWith('terminated')) this.followByHttps();
  }

  /** After a change of address. */
  reconnect(): void {
    if (this.feed) this.followByHttps();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.patience);
    this.feed?.abort();
  }

  private followByHttps(): void {
    if (this.closed) return;
    const feed = new AbortController();
    const follow = async (): Promise<void> => {
      for await (const event of this.api.events(feed.signal, this.brief)) this.takeIn(event);
    };
    const end = (error?: unknown): void => {
      if (feed.signal.aborted) return;
      this.emit('broken', 'the directory feed broke off', error instanceof Refusal ? error : undefined);
    };
    clearTimeout(this.patience);
    this.feed?.abort();
    this.feed = feed;
    follow().then(end, end);
  }

  private takeIn(event: FeedEvent): void {
    if (event.type === 'directory') this.directory = event.directory;
    else if (this.directory) this.directory = afterEvent(this.directory, event);
    if (this.directory) this.emit('directory', this.directory);
  }
}
