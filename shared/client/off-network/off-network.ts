import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Party } from '../../contract/directory.ts';
import type { OffNetworkView } from '../../contract/off-network.ts';
import { messageOf, Refusal } from '../../contract/refusal.ts';
import { Turns } from '../../time/turns.ts';
import type { ApiClient } from '../core/api-client.ts';
import type { Capabilities } from '../core/call-ports.ts';
import { McVideoClient } from '../core/client.ts';
import type { Network } from '../core/network.ts';
import { handOverJournals, openJournal } from './journal.ts';
import { openMulticast } from './multicast-transport.ts';
import { PeerApi } from './peer-api.ts';
import { accountOf, PeerLink } from './peer-link.ts';
import type { ProfileFileContent, ProfileFile } from './profile-file.ts';
import { DeviceKeys, OffNetworkProfile } from './profile.ts';

const choreMs = 500;
const probeMs = 2000;
const renewMs = 3_600_000;
const retryMs = 10_000;
/** How long the server must be lost before a unit goes off-network, so that a restart or a tunnel does not send it there. */
const lostMs = 3000;

/** Keeps a client's off-network profile current, takes it off the network and back, and then hands its log over. */
export class OffNetwork extends EventEmitter<{ changed: []; notice: [text: string] }> {
  /** A unit's group. A unit has no user to ask, so it goes off-network whenever the server is lost, if this group allows. */
  automatic?: string;
  private content?: ProfileFileContent;
  private offNetworkProfile?: OffNetworkProfile;
  private link?: PeerLink;
  private serverIsBack = false;
  private renewed = { at: -Infinity, stamp: '' };
  private restUntil = 0;
  private upAt = performance.now();
  private working = false;
  private readonly switches = new Turns();
  private readonly timer = setInterval(() => {
    void this.chores();
  }, choreMs).unref();

  /** Without a `file`, the profile lasts only as long as this process. */
  constructor(
    readonly client: McVideoClient,
    readonly folder: string,
    private readonly file?: ProfileFile,
  ) {
    super();
  }

  /** Starts off-network from the stored profile, with no server and no sign-in. */
  static async start(
    api: ApiClient,
    identity: Party,
    capabilities: Capabilities,
    folder: string,
    file: ProfileFile,
  ): Promise<OffNetwork> {
    const content = await file.read();
    const offNetworkProfile = offNetworkProfileOf(content, identity);
    offNetworkProfile.expectCurrent();
    const directory = { account: accountOf(offNetworkProfile), groups: [], personal: { calls: [], routes: [] } };
    const mode = new OffNetwork(McVideoClient.unconnected(api, identity, capabilities, directory), folder, file);
    mode.content = content;
    mode.offNetworkProfile = offNetworkProfile;
    await mode.enter().catch((error: unknown) => {
      mode.close();
      mode.client.close();
      throw error;
    });
    return mode;
  }

  /** Null when the device has no off-network profile. */
  get view(): OffNetworkView | null {
    const { offNetworkProfile, client, link, serverIsBack } = this;
    const active = client.isOffNetwork;
    const peers = link?.calls.peers.length ?? 0;
    const designated = link?.isDesignated ?? false;
    return offNetworkProfile
      ? { active, expiresAt: offNetworkProfile.badge.expiresAt, peers, serverIsBack, designated }
      : null;
  }

  enter(): Promise<void> {
    return this.switches.take(async () => {
      const { client, offNetworkProfile } = this;
      if (client.isOffNetwork) return;
      if (!offNetworkProfile)
        throw new Refusal(
          'forbidden',
          'This device has no off-network profile. An administrator has to allow it in advance.',
        );
      offNetworkProfile.expectCurrent();
      // The server may have gone without our knowing yet, so nobody waits for it.
      if (client.linkState.state === 'up') client.serverApi.call('reportDeparture', {}).catch(() => undefined);
      this.serverIsBack = false;
      await client.switchTo(this.networkFor(offNetworkProfile)).catch(async (error: unknown) => {
        await client.switchTo(undefined).catch(() => undefined);
        throw error;
      });
    });
  }

  /** If the server is not there, the client goes on trying. */
  leave(): Promise<void> {
    return this.switches.take(async () => {
      this.link = undefined;
      this.restUntil = 0;
      this.upAt = performance.now();
      if (this.client.isOffNetwork) await this.client.switchTo(undefined).catch(() => undefined);
    });
  }

  designate(): void {
    this.link?.designate();
  }

  close(): void {
    clearInterval(this.timer);
  }

  private networkFor(offNetworkProfile: OffNetworkProfile): Network {
    const { client, folder } = this;
    const note = openJournal(folder, offNetworkProfile, (error) =>
      this.emit('notice', `The off-network log cannot be written. ${messageOf(error)}`),
    );
    return {
      api: new PeerApi(client.serverApi, () => this.link),
      connect: async (capabilities) => {
        offNetworkProfile.expectCurrent();
        const transport = await openMulticast(
          offNetworkProfile.profile.multicast,
          client.serverApi.server.host,
          capabilities().receive,
          client.radio,
        );
        const link = new PeerLink(offNetworkProfile, transport, capabilities, note);
        this.link = link;
        return { link, calls: link.calls };
      },
    };
  }

  private async chores(): Promise<void> {
    const { client, automatic } = this;
    const now = performance.now();
    if (client.linkState.state === 'up') this.upAt = now;
    if (
      automatic &&
      this.offNetworkProfile?.badge.groups.includes(automatic) &&
      !client.isOffNetwork &&
      now - this.upAt > lostMs
    ) {
      this.upAt = now;
      await this.enter().catch((error: unknown) => this.emit('notice', messageOf(error)));
    }
    if (this.working || now < this.restUntil || (client.linkState.state === 'down' && !client.isOffNetwork)) return;
    this.working = true;
    try {
      if (client.isOffNetwork) return await this.probe();
      await this.renew();
      if (!client.isOffNetwork) await handOverJournals(this.folder, client.serverApi);
    } catch (error) {
      this.restUntil = now + retryMs;
      if (!(error instanceof Refusal) || error.code !== 'unavailable') this.emit('notice', messageOf(error));
    } finally {
      this.working = false;
    }
  }

  private async probe(): Promise<void> {
    const { serverApi } = this.client;
    const back = await serverApi.call('getService', {}).then(
      () => true,
      () => false,
    );
    this.restUntil = performance.now() + probeMs;
    this.serverIsBack = back;
    this.emit('changed');
    if (back && this.automatic && serverApi.token) await this.leave();
  }

  private async renew(): Promise<void> {
    const { client, renewed } = this;
    const stamp = client.directory.personal.offNetwork ?? '';
    if (stamp === renewed.stamp && performance.now() - renewed.at < renewMs) return;
    const secret = this.content?.secret ?? randomBytes(32).toString('base64');
    const { publicKeys } = new DeviceKeys(Buffer.from(secret, 'base64'));
    this.content = stamp ? { secret, provision: await client.serverApi.call('provision', publicKeys) } : undefined;
    this.offNetworkProfile = this.content && offNetworkProfileOf(this.content, client.identity);
    await this.file?.write(this.content);
    this.renewed = { at: performance.now(), stamp };
    this.emit('changed');
  }
}

function offNetworkProfileOf({ secret, provision }: ProfileFileContent, identity: Party): OffNetworkProfile {
  return new OffNetworkProfile(provision, new DeviceKeys(Buffer.from(secret, 'base64')), identity);
}
