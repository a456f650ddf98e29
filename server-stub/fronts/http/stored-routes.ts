import { randomUUID } from 'node:crypto';
import { Refusal } from '../../../shared/contract/refusal.ts';
import type { Caller, Handlers } from './handlers.ts';
import type { StoredRoute } from './stored-handlers.ts';

type Chunk = Buffer | string;

/** Answers the stored routes for a controller in another process. A reply crosses as finished JSON, or a chunk at a time. */
export class StoredRoutes {
  private readonly streams = new Map<string, AsyncIterator<Chunk>>();

  constructor(private readonly handlers: Pick<Handlers, StoredRoute>) {}

  async answer(name: StoredRoute, input: unknown, caller: Caller): Promise<string> {
    return JSON.stringify((await this.handlers[name](input as never, caller)) ?? {});
  }

  async open(name: StoredRoute, input: unknown, caller: Caller): Promise<string> {
    const chunks = (await this.handlers[name](input as never, caller)) as AsyncIterable<Chunk>;
    const id = randomUUID();
    this.streams.set(id, chunks[Symbol.asyncIterator]());
    return id;
  }

  /** Nothing, at its end. */
  async next(id: string): Promise<Chunk | undefined> {
    const stream = this.streams.get(id);
    // Otherwise a restart of this process would pass for the end.
    if (!stream) throw new Refusal('unavailable', 'The export was interrupted. Start it again.');
    const { done, value } = await stream.next();
    return done ? undefined : value;
  }

  async end(id: string): Promise<void> {
    const stream = this.streams.get(id);
    this.streams.delete(id);
    await stream?.return?.();
  }
}
