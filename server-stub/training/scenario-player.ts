import { EventEmitter } from 'node:events';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { Scenario } from '../../shared/contract/scenario.ts';
import { Script, stillStanding, type Cue } from '../../shared/rules/script.ts';
import type { ScenarioClock } from '../../shared/time/scenario-clock.ts';
import type { SimulatedUnits } from './simulated-units.ts';

const tickMs = 100;

interface Events {
  /** Just before it is carried out. Messages and the end are for the listener to act on. */
  cue: [Cue];
  /** A cue that lies before the point at which playing began. */
  passed: [Cue];
  fault: [text: string];
}

/** Plays one scenario's script on its units. The demo and every exercise run on this. */
export class ScenarioPlayer extends EventEmitter<Events> {
  readonly script: Script;
  private timer?: NodeJS.Timeout;
  private over = false;

  constructor(
    scenario: Scenario,
    seed: number,
    private readonly units: SimulatedUnits,
    private readonly clock: ScenarioClock,
  ) {
    super();
    this.script = new Script(scenario.events, seed);
  }

  begin(from = 0): void {
    this.units.follow(this.clock.reading);
    const passed = this.script.take(from - 0.001);
    for (const cue of passed) this.emit('passed', cue);
    for (const cue of stillStanding(passed)) this.perform(cue);
    this.tick();
  }

  play(cue: Cue): void {
    if (this.over) return;
    this.emit('cue', cue);
    if (!this.over) this.perform(cue);
  }

  async close(): Promise<void> {
    this.over = true;
    clearTimeout(this.timer);
    await this.units.close();
  }

  private perform(cue: Cue): void {
    this.units.perform(cue).catch((error: unknown) => {
      if (!this.over) this.emit('fault', `${cue.unit}: ${messageOf(error)}`);
    });
  }

  private tick(): void {
    const { script, clock } = this;
    const { seconds } = clock;
    this.units.follow(clock.reading);
    if (clock.running) for (const cue of script.take(seconds)) this.play(cue);
    if (!this.over) this.timer = setTimeout(() => this.tick(), Math.min(tickMs, clock.msUntil(script.nextTime)));
  }
}
