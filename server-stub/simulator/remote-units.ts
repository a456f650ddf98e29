import { randomInt } from 'node:crypto';
import type { Logger } from 'pino';
import { stillStanding, type Cue } from '../../shared/rules/script.ts';
import type { ClockReading } from '../../shared/time/scenario-clock.ts';
import type { Part } from '../adapters/processes/part.ts';
import type { SimulatedUnits } from '../training/simulated-units.ts';
import type { Deployment, Simulator } from './simulator.ts';

/** A scenario's units as the controller sees them. If the simulator dies, they come back doing what they were. */
export class RemoteUnits implements SimulatedUnits {
  private readonly key = randomInt(2 ** 47);
  private readonly performed: Cue[] = [];
  private following = false;

  private constructor(
    private readonly simulator: Part<Simulator>,
    private readonly deployment: Deployment,
    private readonly log: Logger,
  ) {}

  static async start(simulator: Part<Simulator>, deployment: Deployment, log: Logger): Promise<RemoteUnits> {
    const units = new RemoteUnits(simulator, deployment, log);
    await simulator.api.start(units.key, deployment);
    simulator.on('restarted', units.onRestart);
    return units;
  }

  perform(cue: Cue): Promise<void> {
    this.performed.push(cue);
    return this.simulator.api.perform(this.key, cue);
  }

  /** A reading that a busy simulator misses is made up for by the next. */
  follow(clock: ClockReading): void {
    if (this.following) return;
    this.following = true;
    const done = (): void => {
      this.following = false;
    };
    this.simulator.api.follow(this.key, clock).then(done, done);
  }

  answered(ids: string[]): Promise<void> {
    return this.simulator.api.answered(this.key, ids);
  }

  setOffNetwork(off: boolean): Promise<void> {
    return this.simulator.api.setOffNetwork(this.key, off);
  }

  async close(): Promise<void> {
    this.simulator.off('restarted', this.onRestart);
    // A simulator that has died has stopped them already.
    await this.simulator.api.stop(this.key).catch(() => undefined);
  }

  private readonly onRestart = (): void => {
    this.resume().catch((error: unknown) => this.log.error({ err: error }, 'simulated units could not be restarted'));
  };

  private async resume(): Promise<void> {
    const { api } = this.simulator;
    await api.start(this.key, this.deployment);
    for (const cue of stillStanding(this.performed)) await api.perform(this.key, cue);
  }
}
