import { EventEmitter } from 'node:events';
import { availableParallelism } from 'node:os';
import type { types } from 'mediasoup';
import { MediaRouter } from '../../../shared/protocol/rtp/router.ts';
import type { Config } from '../files/config.ts';

/** One device's place on a worker, for one call. */
export interface Berth {
  router: types.Router;
  /** Safe to call twice. */
  release(): void;
}

interface Worker {
  media: MediaRouter;
  devices: number;
  /** By call. */
  berths: Map<string, Set<object>>;
}

const emptiest = (workers: Worker[]): Worker => workers.reduce((a, b) => (b.devices < a.devices ? b : a));

/**
 * The server's mediasoup workers, each started when it is first needed. A call stays on one worker, where nothing has
 * to be piped, until it has its share of devices there; then it spills onto the emptiest of the others.
 */
export class MediaPool extends EventEmitter<{ died: [error: Error, calls: Set<string>] }> {
  private readonly workers: [Worker, ...Worker[]];
  private readonly share: number;

  constructor({ mediaWorkers = availableParallelism(), callDevicesPerWorker }: Config) {
    super();
    this.share = callDevicesPerWorker;
    const create = (): Worker => {
      const worker: Worker = { media: new MediaRouter(), devices: 0, berths: new Map() };
      worker.media.on('died', (error) => this.emit('died', error, new Set(worker.berths.keys())));
      return worker;
    };
    this.workers = [create(), ...Array.from({ length: mediaWorkers - 1 }, create)];
  }

  /** How many devices each worker serves. */
  get load(): number[] {
    return this.workers.map(({ devices }) => devices);
  }

  /** The first worker's router, which shows whether media can work at all. */
  get(): Promise<types.Router> {
    return this.workers[0].media.get();
  }

  async place(call: string): Promise<Berth> {
    const worker = this.workerFor(call);
    const berths = worker.berths.get(call) ?? new Set();
    const release = (): void => {
      if (!berths.has(release)) return;
      berths.delete(release);
      worker.devices -= 1;
      if (berths.size === 0) worker.berths.delete(call);
    };
    berths.add(release);
    worker.berths.set(call, berths);
    worker.devices += 1;
    try {
      return { router: await worker.media.get(), release };
    } catch (error) {
      release();
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map(({ media }) => media.close()));
  }

  private workerFor(call: string): Worker {
    const roomy = this.workers.filter(({ berths }) => (berths.get(call)?.size ?? 0) < this.share);
    return roomy.find(({ berths }) => berths.has(call)) ?? emptiest(roomy.length > 0 ? roomy : this.workers);
  }
}
