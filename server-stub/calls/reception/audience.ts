import type { MediaChoice } from '../../../shared/contract/video.ts';
import type { Reception } from '../../../shared/rules/reception.ts';
import type { Participant } from '../transmission/participant.ts';
import type { Stream } from '../transmission/stream.ts';

export interface Watching extends Reception {
  stream: Stream;
  viewer: Participant;
  choice: MediaChoice;
  partition?: string;
  /** It comes from a bearer, and so takes nothing from the downlink budget. */
  onBearer: boolean;
}

/** Every reception, oldest first, indexed so that one action costs the same however many others there are. */
export class Audience {
  private readonly ordered = new Set<Watching>();
  private readonly byStream = new WeakMap<Stream, Map<Participant, Watching>>();
  private readonly byUser = new Map<string, Set<Watching>>();

  get all(): Watching[] {
    return [...this.ordered];
  }

  find(stream: Stream, viewer: Participant): Watching | undefined {
    return this.byStream.get(stream)?.get(viewer);
  }

  ofStream(stream: Stream): Watching[] {
    return [...(this.byStream.get(stream)?.values() ?? [])];
  }

  ofUser(user: string): Watching[] {
    return [...(this.byUser.get(user) ?? [])];
  }

  /** It replaces the viewer's earlier reception of that stream, and counts as the newest. */
  add(watching: Watching): void {
    const { stream, viewer, user } = watching;
    const before = this.find(stream, viewer);
    if (before) this.remove(before);
    this.ordered.add(watching);
    this.byStream.set(stream, (this.byStream.get(stream) ?? new Map()).set(viewer, watching));
    this.byUser.set(user, (this.byUser.get(user) ?? new Set()).add(watching));
  }

  remove(watching: Watching): void {
    const { stream, viewer, user } = watching;
    this.ordered.delete(watching);
    this.byStream.get(stream)?.delete(viewer);
    this.byUser.get(user)?.delete(watching);
    if (this.byUser.get(user)?.size === 0) this.byUser.delete(user);
  }
}
