import { join } from 'node:path';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { OffNetwork } from '../../shared/client/off-network/off-network.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { Report } from '../../shared/footage/footage.ts';
import type { Presence } from '../directory/presence.ts';
import type { Provisioning } from '../identity/provisioning.ts';

interface Parts {
  provisioning: Provisioning;
  presence: Presence;
}

/** The demo's units leave the network when its dispatcher does, and return with them. So one switch shows it all. */
export function followDispatcher(
  { provisioning, presence }: Parts,
  clients: McVideoClient[],
  folder: string,
  report: Report,
): () => void {
  const modes = clients.map((client) => new OffNetwork(client, join(folder, client.identity.user)));
  provisioning.on('departure', (user) => {
    if (user !== 'dispatcher') return;
    for (const mode of modes.filter(({ view }) => view))
      mode.enter().catch((error: unknown) => report(messageOf(error)));
  });
  presence.on('changed', (user) => {
    if (user === 'dispatcher' && presence.devicesOf(user).length > 0) for (const mode of modes) void mode.leave();
  });
  return () => modes.forEach((mode) => mode.close());
}
