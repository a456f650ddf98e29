import type { BridgeEvent } from '../../contract/bridge.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { UserSession } from './user-session.ts';

/** Passes the server's feed of units on to one page, while that page shows them. */
export class PageUnits {
  private following?: AbortController;

  constructor(private readonly send: (event: BridgeEvent) => void) {}

  follow(userSession: UserSession): void {
    this.close();
    this.following = new AbortController();
    void this.passOn(userSession, this.following);
  }

  close(): void {
    this.following?.abort();
  }

  private async passOn(userSession: UserSession, following: AbortController): Promise<void> {
    const stop = (): void => following.abort();
    userSession.once('closed', stop);
    let problem = 'The server cannot be reached, so these places may be out of date.';
    try {
      for await (const change of userSession.client.api.unitChanges(following.signal))
        if (!following.signal.aborted) this.send({ type: 'units', change });
    } catch (error) {
      if (error instanceof Refusal) problem = error.message;
    }
    userSession.off('closed', stop);
    if (!following.signal.aborted) this.send({ type: 'unitsEnded', problem });
  }
}
