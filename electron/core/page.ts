import type { types } from 'mediasoup';
import type { z } from 'zod';
import {
  commands,
  type BridgeEvent,
  type CommandName,
  type CommandOutput,
  type Reply,
} from '../../shared/contract/bridge.ts';
import { Refusal, validate } from '../../shared/contract/refusal.ts';
import type { ConsoleCore } from './console-core.ts';
import { PageMedia } from './page-media.ts';

type Handlers = {
  [Name in CommandName]: (
    input: z.output<(typeof commands)[Name]>,
  ) => CommandOutput<Name> | Promise<CommandOutput<Name>>;
};

function createHandlers(core: ConsoleCore, media: PageMedia): Handlers {
  return {
    getState: () => core.state,
    signIn: (input) => core.signIn(input),
    signOut: () => core.signOut(),
    setAffiliation: ({ group, affiliated }) => core.shift.setAffiliation(group, affiliated),
    refreshStreams: () => core.shift.client.refresh(),
    watch: ({ key, cell }) => core.shift.wall.watch(key, cell),
    decline: ({ key }) => core.shift.wall.decline(key),
    closeTile: ({ key }) => core.shift.wall.closeTile(key),
    setLayout: ({ layout }) => core.shift.setLayout(layout),
    saveLayout: ({ name }) => core.shift.saveLayout(name),
    applyLayout: ({ name }) => core.shift.applyLayout(name),
    deleteLayout: ({ name }) => core.shift.deleteLayout(name),
    getMediaCapabilities: async () => (await core.relay.media.get()).rtpCapabilities,
    openMedia: () => media.open(),
    connectMedia: (parameters) => media.connect(parameters),
    consumeFeed: ({ feed, capabilities }) => media.consume(feed, capabilities as types.RtpCapabilities),
    playFeed: ({ feed }) => media.play(feed),
    releaseFeed: ({ feed }) => media.release(feed),
  };
}

/** The core's end of the bridge for one loaded page, whichever carrier it uses. */
export class Page {
  private readonly media: PageMedia;
  private readonly handlers: Handlers;

  constructor(
    private readonly core: ConsoleCore,
    private readonly deliver: (event: BridgeEvent) => void,
  ) {
    this.media = new PageMedia(core.relay);
    this.handlers = createHandlers(core, this.media);
    core.on('event', deliver);
  }

  async run(name: CommandName, input: unknown): Promise<Reply> {
    try {
      const checked = validate<unknown>(commands[name], input, 'The input');
      return { ok: true, value: await this.handlers[name](checked as never) };
    } catch (error) {
      if (error instanceof Refusal) return { ok: false, code: error.code, message: error.message };
      console.error(`The "${name}" command failed:`, error);
      return { ok: false, code: 'unavailable', message: 'The console could not do that. Its log has the cause.' };
    }
  }

  close(): void {
    this.core.off('event', this.deliver);
    this.media.close();
  }
}
