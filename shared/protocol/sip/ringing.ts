import { Refusal } from '../../contract/refusal.ts';
import type { SipConnection } from './connection.ts';
import { responseTo, type SipRequest } from './message.ts';
import { SipRefusal } from './refusals.ts';

/** The INVITEs on one connection that have no final answer yet, so that a CANCEL can find them (RFC 3261 9.2). */
export class Ringing {
  private readonly pending = new Map<string, AbortController>();

  constructor(private readonly connection: SipConnection) {
    connection.once('closed', () =>
      this.pending.forEach((invite) => invite.abort(new Refusal('unavailable', 'The link is down.'))),
    );
  }

  /** Runs `answer`, whose signal aborts if the caller gives up. */
  async hold<T>(invite: SipRequest, answer: (cancelled: AbortSignal) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    this.pending.set(branchOf(invite), controller);
    try {
      return await answer(controller.signal);
    } finally {
      this.pending.delete(branchOf(invite));
    }
  }

  cancel(request: SipRequest): void {
    const invite = this.pending.get(branchOf(request));
    this.connection.send(responseTo(request, invite ? 200 : 481));
    invite?.abort(new SipRefusal('unavailable', 'The call was cancelled.', { status: 487 }));
  }
}

function branchOf({ headers }: SipRequest): string {
  return `${headers['call-id']} ${headers.via[0].params.branch}`;
}
