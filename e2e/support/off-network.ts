import { expect } from '@playwright/test';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { OffNetwork } from '../../shared/client/off-network/off-network.ts';
import { OffNetworkPolicy } from '../../shared/contract/policy.ts';
import type { Scope } from './scope.ts';
import type { Site } from './site.ts';

export function allowOffNetwork(site: Site, more: object = {}) {
  site.setPolicy({ offNetwork: OffNetworkPolicy.parse({ groups: ['police'], ...more }) });
}

/** Takes signed-in clients off the network, and waits until they have found each other. */
export async function scatter(scope: Scope, ...clients: McVideoClient[]) {
  const modes = clients.map((client) => new OffNetwork(client, scope.folder()));
  for (const mode of modes) scope.defer(() => mode.close());
  await expect.poll(() => modes.every(({ view }) => view), { timeout: 30_000 }).toBe(true);
  await Promise.all(modes.map((mode) => mode.enter()));
  await expect.poll(() => modes.every(({ view }) => view!.peers >= clients.length - 1), { timeout: 30_000 }).toBe(true);
  return modes;
}
