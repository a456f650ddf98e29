import { EventEmitter } from 'node:events';
import type { OwnSource, OwnTransmissionView } from '../../contract/console-state.ts';
import type { Party } from '../../contract/directory.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { McVideoClient } from '../core/client.ts';
import { OwnTransmission } from './own-transmission.ts';

interface Events {
  changed: [];
  /** With a reason, it was not this user who ended it. */
  ended: [view: OwnTransmissionView, reason?: string];
}

/** What this client transmits, at most one thing per call. A page supplies the tracks for whatever is listed here. */
export class OwnTransmissions extends EventEmitter<Events> {
  private readonly transmissions = new Map<string, OwnTransmission>();

  constructor(private readonly client: McVideoClient) {
    super();
  }

  get views(): OwnTransmissionView[] {
    return [...this.transmissions.values()].map(({ view }) => view);
  }

  in(call: string): OwnTransmission {
    const own = this.transmissions.get(call);
    if (!own) throw new Refusal('not-found', 'That transmission has ended.');
    return own;
  }

  async start(
    call: string,
    source: OwnSource,
    { overridden, discreet = false }: { overridden?: Party[]; discreet?: boolean } = {},
  ): Promise<void> {
    const transmission = await this.client.transmit(call, {
      overridden,
      label: source === 'mosaic' ? 'Mosaic' : undefined,
    });
    const own = new OwnTransmission(this.client, transmission, { source, discreet });
    this.transmissions.set(
      call,
      own.on('changed', () => this.emit('changed')),
    );
    own.once('ended', (reason) => {
      this.transmissions.delete(call);
      this.emit('ended', own.view, reason);
    });
    this.emit('changed');
  }
}
