import { expect } from 'vitest';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import { McVideoClient } from '../../shared/client/core/client.ts';
import type { Objective } from '../../shared/contract/scenario.ts';
import type { Scope } from './scope.ts';

/** A trainee's stand-in, on the wire. */
export class Trainee {
  private constructor(
    readonly client: McVideoClient,
    readonly run: number,
  ) {}

  static async join(scope: Scope, { api, identity }: McVideoClient, run: number) {
    await expect.poll(async () => (await api.call('getDirectory', {})).personal.invitation?.run).toBe(run);
    const { token } = await api.call('joinRun', { run });
    const client = await McVideoClient.resume(new ApiClient(api.server, api.fingerprint, token), identity.device, {
      transmit: true,
      receive: true,
      kbps: 1000,
    });
    scope.defer(() => client.close());
    await client.affiliate(client.directory.groups.map(({ id }) => id));
    return new Trainee(client, run);
  }

  get exercise() {
    return this.client.directory.personal.exercise!;
  }

  get alerts() {
    return this.client.directory.groups.flatMap(({ emergencies }) => emergencies);
  }

  id(name: string) {
    return this.client.identity.user.replace(/trainee$/, name);
  }

  offer(unit: string) {
    return [...this.client.offers.values()].find(({ source }) => source.user === this.id(unit));
  }

  /** Throws if it cannot be done yet. */
  async do({ action, unit, to }: Pick<Objective, 'action' | 'unit' | 'to'>, spared: string[] = []) {
    const { client } = this;
    const user = this.id(unit);
    const group = client.directory.groups.find(({ members }) => members.some(({ id }) => id === user))!;
    const party = { user, device: group.members.find(({ id }) => id === user)!.devices[0].id };
    if (action === 'watch') await this.offer(unit)!.accept();
    if (action === 'close') await this.offer(unit)!.leave();
    if (action === 'pull') await client.dial({ kind: 'pull', to: [party] });
    if (action === 'steer')
      await client.steer({ cameras: [party], order: { action: 'move', pan: 1, tilt: 0, zoom: 0 } });
    if (action === 'acknowledge')
      await client.api.call('acknowledgeEmergency', { id: this.alerts.find((alert) => alert.user === user)!.id });
    if (action === 'send') {
      const target = client.directory.groups.some(({ id }) => id === this.id(to!)) ? 'group' : 'user';
      await client.api.call('addRoute', { source: this.offer(unit)!.key, target: { [target]: this.id(to!) } });
    }
    if (action === 'cut-off') await (await client.call(group.id)).revoke(party);
    if (action === 'grant') {
      const call = await client.call(group.id);
      const { wouldDisplace } = group.queue.find((waiter) => waiter.user === user)!;
      expect(wouldDisplace!.filter((loser) => spared.some((name) => this.id(name) === loser.user))).toEqual([]);
      await call.grant(
        party,
        wouldDisplace!.map(({ user, device }) => ({ user, device })),
      );
    }
  }
}
