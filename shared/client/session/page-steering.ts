import type { Party } from '../../contract/directory.ts';
import { maxSteeredAtOnce, type Steering } from '../../contract/units.ts';
import type { McVideoClient } from '../core/client.ts';

/** Remembers which cameras a page has steered, so that they are let go when the page closes or crashes. */
export class PageSteering {
  private client?: McVideoClient;
  private recent: Party[] = [];

  steer(client: McVideoClient, steering: Steering): Promise<void> {
    const others = this.recent.filter(({ device }) => !steering.cameras.some((camera) => camera.device === device));
    this.client = client;
    this.recent = [...steering.cameras, ...others].slice(0, maxSteeredAtOnce);
    return client.steer(steering);
  }

  close(): void {
    // Without a link, the server lets go of them.
    this.client?.steer({ cameras: this.recent, order: { action: 'release' } }).catch(() => undefined);
  }
}
