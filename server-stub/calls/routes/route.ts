import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { RouteStatus, RouteTarget } from '../../../shared/contract/calls.ts';
import type { Party } from '../../../shared/contract/directory.ts';
import type { VideoCodec } from '../../../shared/contract/video.ts';
import { revokeCause } from '../../../shared/protocol/control/causes.ts';
import type { ControlMessage } from '../../../shared/protocol/control/packet.ts';
import { sipUri } from '../../../shared/protocol/sip/uri.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import { Config } from '../../adapters/files/config.ts';
import type { Uplink } from '../../adapters/media/uplink.ts';
import type { Session } from '../../identity/sessions.ts';
import type { Receptions } from '../reception/receptions.ts';
import type { Call } from '../transmission/call.ts';
import type { Participant } from '../transmission/participant.ts';
import type { Sender } from '../transmission/sender.ts';
import type { Stream } from '../transmission/stream.ts';

export interface RouteParts {
  config: Config;
  store: DirectoryStore;
  receptions: Receptions;
}

/**
 * A stream sent on into another call, without transcoding. There it is a sender like any other, in its owner's name
 * and at its owner's priority, so it queues, and can be overridden and revoked.
 */
export class Route extends EventEmitter<{ changed: []; ended: [reason?: string] }> implements Sender {
  readonly id = randomUUID();
  readonly routed = true;
  readonly party: Party;
  readonly label: string;
  readonly origin: Stream;
  gone = false;
  private state: RouteStatus['state'] = 'ringing';
  private call?: Call;

  constructor(
    private readonly parts: RouteParts,
    readonly session: Session,
    readonly source: Stream,
    readonly target: RouteTarget,
    private readonly targetName: string,
  ) {
    super();
    this.party = { user: session.user, device: `route-${this.id}` };
    this.label = source.sender.label ?? source.sender.name;
    this.origin = source.sender.origin ?? source;
    source.routes.add(this);
    source.onViewersChanged();
  }

  get name(): string {
    return this.parts.store.users.find(this.session.user)?.name ?? this.session.user;
  }

  get uri(): string {
    return sipUri(this.party.user, this.parts.config.domain, this.party.device);
  }

  get kbps(): number {
    return this.source.sender.kbps;
  }

  get codecs(): VideoCodec[] {
    return [this.source.uplink.codec];
  }

  get audience(): Participant[] {
    return this.call?.control.streams.get(this)?.audience ?? [];
  }

  get status(): RouteStatus {
    const { id, source, label, target, targetName, state } = this;
    const stream = this.call?.control.streams.get(this);
    return {
      id,
      source: source.key,
      label,
      target,
      targetName,
      state,
      viewers: stream ? this.parts.receptions.viewersOf(stream).length : 0,
    };
  }

  enter(call: Call): void {
    if (this.gone) return;
    this.call = call.once('closed', this.end);
    call.act((control) => {
      if (!this.gone) control.arbiter.request(this, control.priorityOf(this));
    });
  }

  /** The source has changed its codec. */
  renew(): void {
    this.call?.act((control) => control.renew(this));
  }

  /** It borrows the source's producers, so closing it closes none. */
  async openUplink(): Promise<Uplink> {
    let closed = false;
    const borrowed = this.source.uplink;
    return {
      ...borrowed,
      get closed() {
        return closed || borrowed.closed;
      },
      allowSound: () => undefined,
      close: () => {
        closed = true;
      },
    };
  }

  send({ type, cause }: ControlMessage): void {
    const paused = type === 'TransmissionRevoked' && cause?.code === revokeCause.noReceiver;
    if (!paused && (type === 'TransmissionRejected' || type === 'TransmissionRevoked')) return this.end(cause?.text);
    if (type === 'TransmissionGranted') this.state = 'live';
    else if (type === 'QueuePositionInfo') this.state = 'queued';
    this.emit('changed');
  }

  /** No reason is given when the route's owner ended it. */
  readonly end = (reason?: string): void => {
    if (this.gone) return;
    this.gone = true;
    this.source.routes.delete(this);
    this.source.onViewersChanged();
    const text = reason ?? `Ended by ${this.name}.`;
    this.call
      ?.off('closed', this.end)
      .act((control) => control.release(this, text, { cause: { code: revokeCause.other, text } }));
    this.emit('ended', reason);
  };
}
