import type { types } from 'mediasoup';
import type { z } from 'zod';
import { pageRoutes, type PageRouteName } from '../../contract/api.ts';
import { commands, type BridgeEvent, type CommandName, type CommandOutput, type Reply } from '../../contract/bridge.ts';
import { workstationCommands, type Workstation } from '../../contract/cameras.ts';
import { Refusal, validate } from '../../contract/refusal.ts';
import { PageMedia } from './page-media.ts';
import { PageState } from './page-state.ts';
import { PageSteering } from './page-steering.ts';
import type { Station } from './page-backend.ts';

type Handlers = {
  [Name in CommandName]: (
    input: z.output<(typeof commands)[Name]>,
  ) => CommandOutput<Name> | Promise<CommandOutput<Name>>;
};

function createHandlers(core: Station, media: PageMedia, steering: PageSteering, state: PageState): Handlers {
  const routed = (Object.keys(pageRoutes) as PageRouteName[]).map((name) => [
    name,
    (input: never) => core.shift.client.api.call(name, input),
  ]);
  const local = (Object.keys(workstationCommands) as (keyof Workstation)[]).map((name) => [
    name,
    (input: never) => core.workstation[name](input),
  ]);
  return {
    ...(Object.fromEntries([...routed, ...local]) as Pick<Handlers, PageRouteName | keyof Workstation>),
    steer: (input) => steering.steer(core.shift.client, input),
    getState: ({ groupEvents }) => state.begin(core.state, groupEvents),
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
    setAlerting: (change) => core.shift.prefer(change),
    returnToDisplaced: () => core.shift.wall.returnToDisplaced(),
    dismissDisplacement: () => core.shift.wall.dismissDisplacement(),
    grant: async ({ group, party, overridden }) => (await core.shift.client.call(group)).grant(party, overridden),
    revoke: async ({ group, party }) => (await core.shift.client.call(group)).revoke(party),
    extend: async ({ group, party, seconds }) => (await core.shift.client.call(group)).extend(party, seconds),
    raiseEmergency: ({ group, kind }) => core.shift.client.raise(group, kind),
    transmit: ({ call, source, overridden }) => core.shift.outbox.start(call, source, { overridden }),
    answerWarning: ({ call, need }) => core.shift.outbox.in(call).answerWarning(need),
    stopTransmitting: ({ call }) => core.shift.outbox.in(call).end(),
    dial: (input) => core.shift.switchboard.dial(input),
    answer: ({ id }) => core.shift.switchboard.answer(id),
    hangUp: ({ id }) => core.shift.switchboard.hangUp(id),
    setTileMedia: ({ key, media: choice }) => core.shift.wall.setMedia(key, choice),
    takeSuggestion: ({ key, accept }) => core.shift.takeSuggestion(key, accept),
    describeDevice: (description) => core.shift.client.describe(description),
    chooseVideo: (change) => core.shift.client.video.choose(change),
    reportLocation: (location) => core.shift.client.reportLocation(location),
    setOffNetwork: ({ on }) => core.setOffNetwork(on),
    designateDevice: () => core.shift.offNetwork?.designate(),
    enterExercise: ({ run }) => core.enterExercise(run),
    leaveExercise: () => core.leaveExercise(),
    verifyAudit: () => core.shift.verifyAudit(),
    saveExport: (request) => core.saveExport(request),
    recordHere: ({ key, on }) => core.recordHere(key, on),
    cancelExport: () => core.cancelExport(),
    getMediaCapabilities: async () => (await core.relay.media.get()).rtpCapabilities,
    openMedia: ({ direction }) => media.open(direction),
    connectMedia: ({ direction, ...parameters }) => media.connect(direction, parameters),
    async sendTrack({ call, kind, rtpParameters }) {
      const transmission = core.shift.outbox.in(call);
      const producer = await media.produce(kind, rtpParameters as types.RtpParameters);
      await transmission.attach(await core.relay.media.get(), producer);
      return { id: producer.id };
    },
    consumeFeed: ({ feed, capabilities }) => media.consume(feed, capabilities as types.RtpCapabilities),
    playFeed: ({ feed, kinds }) => media.play(feed, kinds),
    getArrival: ({ feed }) => core.relay.feed(feed).offer.inlet.arrival,
    releaseFeed: ({ feed }) => media.release(feed),
  };
}

/** A station's end of the bridge for one loaded page, whichever carrier it uses. */
export class Page {
  private readonly media: PageMedia;
  private readonly steering = new PageSteering();
  private readonly state = new PageState();
  private readonly handlers: Handlers;

  constructor(
    private readonly core: Station,
    private readonly send: (event: BridgeEvent) => void,
  ) {
    this.media = new PageMedia(core.relay);
    this.handlers = createHandlers(core, this.media, this.steering, this.state);
    core.on('event', this.deliver);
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
    this.steering.close();
  }

  private readonly deliver = (event: BridgeEvent): void => this.state.narrow(event).forEach((each) => this.send(each));
}
