import { exerciseId } from '../../shared/contract/identity.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Run } from '../adapters/database/training.ts';
import { footageOf, type Scenario } from '../../shared/contract/scenario.ts';
import type { Installation } from '../adapters/files/installation.ts';
import type { Archive } from '../archive/archive.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import type { Administration } from '../directory/administration.ts';
import { makeCredentials } from '../identity/credentials.ts';
import type { Library } from './library.ts';
import { enrolUnits, rulesFor } from './unit-accounts.ts';

/** Across all exercises, since they share the machine with live work. */
const maxSimulatedUnits = 80;

const diskFull = 'The server’s disk is nearly full, and what is left is kept for live work.';

export interface RunPlan {
  scenarioId: string;
  scenario: Scenario;
  seed: number;
  trainees: string[];
}

/** What the exercises that are going on have taken already. */
export interface Occupancy {
  simulatedUnits: number;
  trainees: string[];
}

interface Parts {
  installation: Installation;
  store: Store;
  gate: Gate;
  archive: Archive;
  library: Library;
  administration: Administration;
}

/** The stored side of running an exercise. */
export class RunRecords {
  constructor(private readonly parts: Parts) {}

  trainees(actor: Actor): { id: string; name: string }[] {
    const { gate, store } = this.parts;
    gate.require(actor, { action: 'list-trainees', right: 'train' });
    return store.users
      .records()
      .filter(({ id }) => gate.profile(id).rights.includes('practise'))
      .map(({ id, name }) => ({ id, name }));
  }

  scenario(actor: Actor, id: string): Scenario {
    return this.parts.library.require(actor, id).scenario;
  }

  open(actor: Actor, { trainees, ...plan }: RunPlan, taken: Occupancy): Run {
    const { gate, store, archive } = this.parts;
    const attempt = {
      action: 'start-exercise',
      target: plan.scenarioId,
      detail: `seed ${plan.seed}, for ${trainees.join(' ')}`,
    };
    return gate.perform(actor, attempt, () => {
      if (archive.retention.nearlyFull) throw new Refusal('conflict', diskFull);
      if (taken.simulatedUnits + trainees.length * plan.scenario.units.length > maxSimulatedUnits)
        throw new Refusal(
          'conflict',
          `Exercises are limited to ${maxSimulatedUnits} simulated units at once, and each trainee has their own.`,
        );
      const footage = footageOf(plan.scenario);
      const seats = trainees.map((trainee) => this.admit(trainee, footage, taken));
      for (const recording of footage) archive.require(actor, recording, 'view');
      const trainerName = store.users.find(actor.user)?.name ?? actor.user;
      return store.training.addRun({
        ...plan,
        seats,
        trainer: actor.user,
        trainerName,
        createdAt: Date.now(),
        firstEntry: store.audit.head.seq,
      });
    });
  }

  /** Why a trainee may not take part, or go on, in a scenario that is made of these recordings. */
  objectionTo(trainee: string, footage: string[]): string | undefined {
    const { gate, archive, store } = this.parts;
    if (archive.retention.nearlyFull) return diskFull;
    const actor = { user: trainee, device: '' };
    const objection = gate.objection(actor, { right: 'practise' });
    const barred = footage.find((recording) => !archive.mayView(actor, recording));
    if (objection || !barred) return objection?.message;
    if (!store.recordings.find(barred)) return 'One of the scenario’s recordings has been deleted.';
    return `${gate.account(trainee).name} may not view the recordings that this scenario is made of.`;
  }

  mayView(actor: Actor, footage: string[]): boolean {
    return footage.every((recording) => this.parts.archive.mayView(actor, recording));
  }

  /** Makes the groups, the units and the trainee's stand-in. */
  async fillPartition(partition: string, standIn: { id: string; name: string }, scenario: Scenario): Promise<void> {
    const { store, installation } = this.parts;
    const idOf = (id: string): string => exerciseId(partition, id);
    const credentials = await makeCredentials(installation, standIn.id);
    store.db.transaction(() => {
      store.users.add({ ...standIn, role: 'dispatcher', profile: null }, credentials);
      for (const group of scenario.groups) {
        store.groups.save({ id: idOf(group.id), name: group.name, rules: rulesFor(group, { recording: 'always' }) });
        store.groups.addMember(idOf(group.id), standIn.id);
      }
    });
    await enrolUnits(this.parts, scenario, idOf);
  }

  clearPartition(partition: string): void {
    this.parts.administration.clearPartition(partition);
  }

  /** A run that has `ended` covers the audit log up to its present end. */
  saveScores(id: number, scores: Run['seats'][number]['score'][], ended: boolean): void {
    const { training, audit } = this.parts.store;
    const run = training.run(id);
    if (!run) return;
    const seats = run.seats.map((seat, index) => ({ ...seat, score: scores[index] }));
    training.saveRun({ ...run, seats, lastEntry: ended ? audit.head.seq : run.lastEntry });
  }

  private admit(trainee: string, footage: string[], taken: Occupancy): Run['seats'][number] {
    const { gate, store } = this.parts;
    const objection = store.users.find(trainee) ? this.objectionTo(trainee, footage) : `There is no user "${trainee}".`;
    if (objection) throw new Refusal('conflict', objection);
    const { name } = gate.account(trainee);
    if (taken.trainees.includes(trainee)) throw new Refusal('conflict', `${name} has an exercise already.`);
    for (const target of footage)
      gate.record({ user: trainee, device: 'exercise' }, { action: 'view-recording', target, detail: 'as footage' });
    return { trainee, name, notes: '' };
  }
}
