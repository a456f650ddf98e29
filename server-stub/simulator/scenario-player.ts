import { EventEmitter } from 'node:events';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { Scenario } from '../../shared/contract/scenario.ts';
import { Script, stillStanding, type Cue } from '../../shared/rules/script.ts';
import type { Performer } from './simulated-unit.ts';
import type { StoryClock } from '../training/scenario-clock.ts';

const tickMs = 100;

interface Events {
  /** Just before it is carried out. Messages and the end are for the listener to act on. */
  cue: [Cue];
  /** It lies before the point at which this performance began. */
  passed: [Cue];
  fault: [text: string];
}

/** One cast playing one scenario. The demo and every exercise run on this. */
export class Performance extends EventEmitter<Events> {
  readonly script: Script;
  private timer?: NodeJS.Timeout;
  private over = false;

  constructor(
    scenario: Scenario,
    seed: number,
    private readonly cast: Map<string, Performer>,
    private readonly clock: StoryClock,
  ) {
    super();
    this.script = new Script(scenario.events, seed);
  }

  begin(from = 0): void {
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
    await Promise.all([...this.cast.values()].map((performer) => performer.close()));
  }

  private perform(cue: Cue): void {
    this.cast
      .get(cue.unit ?? '')
      ?.perform(cue)
      .catch((error: unknown) => this.over || this.emit('fault', `${cue.unit}: ${messageOf(error)}`));
  }

  private tick(): void {
    const { script, clock } = this;
    const { seconds } = clock;
    for (const performer of this.cast.values()) performer.advance(seconds);
    if (clock.running) for (const cue of script.take(seconds)) this.play(cue);
    if (!this.over) this.timer = setTimeout(() => this.tick(), Math.min(tickMs, clock.msUntil(script.nextTime)));
  }
}
