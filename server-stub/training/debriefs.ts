import { RunState } from '../../shared/contract/exercise.ts';
import { exerciseId, seatId } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { footageOf } from '../../shared/contract/scenario.ts';
import type { Debrief, RunSummary } from '../../shared/contract/training.ts';
import { resultsOf, scoreOf } from '../../shared/rules/scoring.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Run } from '../adapters/database/training.ts';
import type { Archive } from '../archive/archive.ts';
import { serverItself, type Actor, type Gate } from '../audit/gate.ts';
import type { Locating } from '../audit/locating.ts';
import type { Administration } from '../directory/administration.ts';
import type { Library } from './library.ts';
import { momentsIn } from './moments.ts';
import { shownTo } from './real-routes.ts';

const listedRuns = 200;

interface Parts {
  store: Store;
  gate: Gate;
  archive: Archive;
  locating: Locating;
  library: Library;
  administration: Administration;
}

/** Looking back at runs. Every figure in a debrief is worked out from the audit log, each time. */
export class Debriefs {
  constructor(private readonly parts: Parts) {}

  /** At start-up: what a crash left of exercises is taken away, and their runs end where their log does. */
  recover(): void {
    const { store, administration } = this.parts;
    for (const run of store.training.unfinishedRuns()) {
      for (const index of run.seats.keys()) administration.clearPartition(seatId(run.id, index));
      store.training.saveRun({ ...run, lastEntry: store.audit.head.seq });
    }
  }

  list(actor: Actor, states: Map<number, RunState>): RunSummary[] {
    const { store, library } = this.parts;
    library.requirePart(actor);
    const own = this.trains(actor) ? undefined : actor.user;
    const since = own ? store.retiredIds.at('user', own) : 0;
    const runs = store.training.runs(listedRuns, own).filter(({ createdAt }) => createdAt >= since);
    return runs.map(({ id, scenarioId, name, trainerName, createdAt, seats }) => ({
      id,
      scenario: scenarioId,
      name,
      trainer: trainerName,
      createdAt,
      state: states.get(id) ?? 'ended',
      seats: seats.filter(({ trainee }) => (own ?? trainee) === trainee),
    }));
  }

  read(actor: Actor, id: number, trainee: string): Debrief {
    const { store, archive, gate } = this.parts;
    gate.require(actor, {
      action: 'read-debrief',
      target: `${id} ${trainee}`,
      right: trainee === actor.user && !this.trains(actor) ? 'practise' : 'train',
    });
    const [run, index, { name, notes }] = this.seatIn(actor, id, trainee);
    const { scenario, seed, trainerName, createdAt, firstEntry, lastEntry = store.audit.head.seq } = run;
    const seat = seatId(id, index);
    const logged = store.audit
      .inPartition(seat, firstEntry, lastEntry)
      .flatMap((entry) => momentsIn(entry, seat, scenario));
    const last = logged.findIndex(({ by, what }) => by === 'trainer' && what === 'finish');
    if (last < 0 && run.lastEntry === undefined)
      throw new Refusal('conflict', 'The debrief opens when the exercise has ended.');
    const to = (logged[last] ?? logged.at(-1))?.at ?? createdAt;
    const moments =
      last < 0
        ? [...logged, { at: to, by: 'trainer', what: 'finish', text: 'Ended: the server stopped.' } as const]
        : logged.slice(0, last + 1);
    const results = resultsOf(scenario, moments, to);
    const recordings = store.recordings
      .inPartition(seat)
      .filter((recording) => archive.mayView(actor, recording))
      .map((recording) => archive.details(actor, recording));
    return {
      name: scenario.name,
      trainee: name,
      trainer: trainerName,
      seed,
      from: moments.find(({ what }) => what === 'begin')?.at ?? to,
      to,
      units: shownTo(actor, scenario, this.parts.locating).units,
      moments: moments.filter(({ what }) => what !== 'passed'),
      results,
      score: scoreOf(results),
      notes,
      recordings: recordings.flatMap((recording) => {
        const unit = scenario.units.find((each) => exerciseId(seat, each.id) === recording.subject.user);
        return unit ? { ...recording, unit: unit.id } : [];
      }),
    };
  }

  saveNotes(actor: Actor, id: number, trainee: string, notes: string): void {
    this.parts.gate.perform(
      actor,
      { action: 'save-training-notes', target: `${id} ${trainee}`, right: 'train' },
      () => {
        const [run, index, seat] = this.seatIn(actor, id, trainee);
        this.parts.store.training.saveRun({ ...run, seats: run.seats.with(index, { ...seat, notes }) });
      },
    );
  }

  remove(actor: Actor, id: number): void {
    const { gate, store, archive } = this.parts;
    const run = gate.perform(actor, { action: 'remove-run', target: String(id), right: 'train' }, () => {
      const found = store.training.run(id);
      if (found?.lastEntry === undefined) throw new Refusal('conflict', 'There is no such run that has ended.');
      store.training.removeRun(id);
      return found;
    });
    for (const index of run.seats.keys())
      for (const recording of store.recordings.inPartition(seatId(id, index)))
        archive.remove(serverItself, recording, `with its run, which ${actor.user} removed`);
  }

  private trains(actor: Actor): boolean {
    return !this.parts.gate.objection(actor, { right: 'train' });
  }

  private seatIn(actor: Actor, id: number, trainee: string): [Run, number, Run['seats'][number]] {
    const { store, archive } = this.parts;
    const run = store.training.run(id);
    const index = run?.seats.findIndex((seat) => seat.trainee === trainee) ?? -1;
    const seat = run?.seats[index];
    const ofNamesake = run && !this.trains(actor) && !store.retiredIds.unchangedSince('user', trainee, run.createdAt);
    if (!run || !seat || ofNamesake) throw new Refusal('not-found', 'There is no such run.');
    if (
      footageOf(run.scenario).some(
        (recording) => store.recordings.find(recording) && !archive.mayView(actor, recording),
      )
    )
      throw new Refusal('forbidden', 'You may not view the recordings that this exercise was made of.');
    return [run, index, seat];
  }
}
