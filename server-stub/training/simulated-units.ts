import type { ScenarioUnit } from '../../shared/contract/scenario.ts';
import type { Cue } from '../../shared/rules/script.ts';
import type { ClockReading } from '../../shared/time/scenario-clock.ts';

/** All that it takes to run one unit of a scenario. It is plain data. */
export interface UnitPlan {
  unit: ScenarioUnit;
  user: string;
  group: string;
  token: string;
  /** Where its footage file is, if it has one. */
  path?: string;
}

/** What training asks of the simulator. */
export interface SimulatedUnits {
  perform(cue: Cue): Promise<void>;
  /** Units move, and recordings play, by the scenario's clock. */
  follow(clock: ClockReading): void;
  close(): Promise<void>;
}

/** Signs the units in, over the server's real interfaces. */
export type StartUnits = (plans: UnitPlan[]) => Promise<SimulatedUnits>;
