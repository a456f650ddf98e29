import { EventEmitter } from 'node:events';
import type { RouteInput } from '../../shared/contract/api.ts';
import type { ExerciseInvitation, ExerciseView } from '../../shared/contract/exercise.ts';
import { isLive } from '../../shared/contract/partition.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { footageOf, type Scenario } from '../../shared/contract/scenario.ts';
import type { RunOrder, RunStatus, Screen } from '../../shared/contract/training.ts';
import type { Archive } from '../archive/archive.ts';
import type { Actor } from '../audit/gate.ts';
import type { Emergencies } from '../emergencies/emergencies.ts';
import type { Session } from '../identity/sessions.ts';
import { Exercise, type ExerciseParts, type Opening } from './exercise.ts';
import type { Library } from './library.ts';
import { shownTo } from './real-routes.ts';
import type { TraineeRun } from './trainee-run.ts';

/** Across all exercises, since they share the machine with live work. */
const maxSimulatedUnits = 80;

const diskFull = 'The server’s disk is nearly full, and what is left is kept for live work.';

interface Plan {
  scenarioId: string;
  scenario: Scenario;
  seed: number;
  trainees: string[];
}

interface Parts extends ExerciseParts {
  archive: Archive;
  emergencies: Emergencies;
  library: Library;
}

/** The exercises that are going on, and who may start, direct and join them. */
export class Exercises extends EventEmitter<{ changed: [user: string] }> {
  private readonly running = new Map<number, Exercise>();

  constructor(private readonly parts: Parts) {
    super();
    parts.emergencies.on('changed', (group) => {
      if (isLive(group)) this.breakThrough();
    });
  }

  find(run: number): Exercise | undefined {
    return this.running.get(run);
  }

  trainees(actor: Actor): { id: string; name: string; online: boolean }[] {
    const { gate, store, presence } = this.parts;
    gate.require(actor, { action: 'list-trainees', right: 'train' });
    return store.users
      .records()
      .filter(({ id }) => gate.profile(id).rights.includes('practise'))
      .map(({ id, name }) => ({ id, name, online: presence.devicesOf(id).length > 0 }));
  }

  start(actor: Actor, { scenario: scenarioId, trainees, seed }: RouteInput<'startRun'>): number {
    const alone = trainees.every((trainee) => trainee === actor.user);
    this.parts.gate.require(actor, {
      action: 'start-exercise',
      target: scenarioId,
      right: alone ? 'practise' : 'train',
    });
    const { scenario } = this.parts.library.require(actor, scenarioId);
    return this.open(
      actor,
      { scenarioId, scenario, seed: seed ?? scenario.seed, trainees: [...new Set(trainees)] },
      { automatic: [actor.user] },
    ).run.id;
  }

  open(actor: Actor, { trainees, ...plan }: Plan, opening: Opening): Exercise {
    const { gate, store, archive } = this.parts;
    const attempt = {
      action: 'start-exercise',
      target: plan.scenarioId,
      detail: `seed ${plan.seed}, for ${trainees.join(' ')}`,
    };
    const run = gate.perform(actor, attempt, () => {
      if (archive.retention.nearlyFull) throw new Refusal('conflict', diskFull);
      const simulated = [...this.running.values()].reduce(
        (sum, { run: { seats, scenario } }) => sum + seats.length * scenario.units.length,
        0,
      );
      if (simulated + trainees.length * plan.scenario.units.length > maxSimulatedUnits)
        throw new Refusal(
          'conflict',
          `Exercises are limited to ${maxSimulatedUnits} simulated units at once, and each trainee has their own.`,
        );
      const seats = trainees.map((trainee) => {
        const objection = store.users.find(trainee)
          ? this.objectionTo(trainee, plan.scenario)
          : `There is no user "${trainee}".`;
        if (objection) throw new Refusal('conflict', objection);
        const { name } = gate.account(trainee);
        if (this.seatOf((seat) => seat.trainee === trainee))
          throw new Refusal('conflict', `${name} has an exercise already.`);
        for (const target of footageOf(plan.scenario))
          gate.record(
            { user: trainee, device: 'exercise' },
            { action: 'view-recording', target, detail: 'as footage' },
          );
        return { trainee, name, notes: '' };
      });
      for (const recording of footageOf(plan.scenario)) archive.require(actor, recording, 'view');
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
    const exercise = new Exercise(this.parts, run, opening);
    exercise.on('changed', ({ trainee, standIn }) => [trainee, standIn].forEach((user) => this.emit('changed', user)));
    this.running.set(
      run.id,
      exercise.once('ended', () => this.running.delete(run.id)),
    );
    for (const trainee of trainees) this.emit('changed', trainee);
    return exercise;
  }

  status(actor: Actor, run: number): RunStatus {
    this.parts.gate.require(actor, { action: 'follow-exercise', right: 'train' });
    const { status } = this.require(actor, run);
    return { ...status, scenario: shownTo(actor, status.scenario, this.parts.locating) };
  }

  /** Returns the run to follow from now on. */
  async direct(actor: Actor, run: number, order: RunOrder): Promise<number> {
    const { gate } = this.parts;
    const attempt = {
      action: 'direct-exercise',
      target: String(run),
      detail: JSON.stringify(order),
      right: 'train',
    } as const;
    const exercise = gate.perform(actor, attempt, () => this.require(actor, run));
    if (order.action === 'speed') exercise.setSpeed(actor, order.speed);
    else if (order.action === 'inject') exercise.inject(order.deed, order.trainee);
    else if (order.action === 'end') await exercise.end(`${gate.account(actor.user).name} ended it.`, actor);
    else if (order.action === 'restart') return this.restart(actor, exercise, order.marker);
    else exercise[order.action](actor);
    return run;
  }

  /** Returns the stand-in's access token. */
  join(session: Session, run: number): string {
    const { gate, sessions } = this.parts;
    const seat = gate.perform(session, { action: 'join-exercise', target: String(run), right: 'practise' }, () => {
      const [exercise, found] = this.seatOf((each) => each.trainee === session.user) ?? [];
      if (exercise?.run.id !== run || !found || exercise.state === 'preparing')
        throw new Refusal('not-found', 'That exercise is not waiting for you.');
      if (this.realEmergencies(found).length > 0)
        throw new Refusal(
          'conflict',
          'A real emergency in your groups has not been acknowledged. A dispatcher has to do that first.',
        );
      return found;
    });
    seat.consoles.push(session);
    return sessions.issue(seat.standIn, { id: session.device, name: session.deviceName });
  }

  leave(actor: Actor, run: number): void {
    const [exercise, seat] = this.seatOf(({ trainee, standIn }) => [trainee, standIn].includes(actor.user)) ?? [];
    if (exercise?.run.id === run) seat?.finish(`${seat.name} ${seat.attended ? 'left' : 'declined'}.`, actor);
  }

  reportScreen(actor: Actor, screen: Screen): void {
    const [, seat] = this.seatOf(({ standIn }) => standIn === actor.user) ?? [];
    if (seat) seat.screen = screen;
  }

  /** The part of a user's directory that is about exercises. */
  personal(user: string): { exercise?: ExerciseView; invitation?: ExerciseInvitation } {
    const [exercise, seat] =
      this.seatOf(({ trainee, standIn }) => trainee === user || standIn === user, !isLive(user)) ?? [];
    if (!exercise || !seat) return {};
    const { run, state, opening } = exercise;
    const { name, briefing, town, guided } = run.scenario;
    const heading = { run: run.id, name, briefing, trainer: run.trainerName };
    if (user === seat.trainee)
      return state === 'preparing'
        ? {}
        : { invitation: { ...heading, automatic: !seat.attended && Boolean(opening.automatic?.includes(user)) } };
    const tasks = seat.results
      .filter(({ outcome }, index) => guided && outcome === 'open' && !run.scenario.objectives[index]?.never)
      .map(({ text }) => text);
    return {
      exercise: {
        ...heading,
        state: seat.finished ? 'ended' : state,
        town,
        messages: seat.messages,
        tasks,
        realEmergencies: this.realEmergencies(seat),
      },
    };
  }

  /** A seat ends with its trainee's sign-in, their right to take part or to see its footage, or the room on the disk. */
  enforce(): void {
    const { archive, sessions } = this.parts;
    for (const { seats, run } of this.running.values()) {
      for (const seat of seats) {
        if (seat.finished) continue;
        const signedOut = seat.consoles.some((session) => !sessions.isLive(session)) && `${seat.name} was signed out.`;
        const objection = archive.retention.nearlyFull
          ? diskFull
          : signedOut || this.objectionTo(seat.trainee, run.scenario);
        if (objection) seat.finish(objection);
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.running.values()].map((exercise) => exercise.end('The server stopped.')));
  }

  private async restart(actor: Actor, exercise: Exercise, marker?: string): Promise<number> {
    const { run, seats } = exercise;
    const from = marker ? run.scenario.markers.find(({ name }) => name === marker)?.at : 0;
    if (from === undefined) throw new Refusal('not-found', `The scenario has no marker "${marker}".`);
    const playing = seats.filter(({ finished }) => !finished);
    const automatic = playing.filter(({ present }) => present).map(({ trainee }) => trainee);
    await exercise.end('It was restarted.', actor);
    const { scenarioId, scenario, seed } = run;
    return this.open(
      actor,
      { scenarioId, scenario, seed, trainees: playing.map(({ trainee }) => trainee) },
      { from, automatic },
    ).run.id;
  }

  /** A real emergency is shown to each trainee whose groups it is in, and stops their clock. */
  private breakThrough(): void {
    for (const exercise of this.running.values()) {
      for (const seat of exercise.seats) this.emit('changed', seat.standIn);
      const needed = exercise.seats.some(
        (seat) => !seat.finished && seat.attended && this.realEmergencies(seat).length > 0,
      );
      this.parts.guard(() => exercise.interrupt(needed));
    }
  }

  private realEmergencies({ trainee }: TraineeRun): ExerciseView['realEmergencies'] {
    const { groups, emergencies } = this.parts.store;
    return groups
      .idsOf(trainee)
      .flatMap((id) => emergencies.in(id))
      .filter(({ acknowledgedBy }) => !acknowledgedBy)
      .map((emergency) => ({ ...emergency, groupName: groups.find(emergency.group)?.name ?? '' }));
  }

  private objectionTo(trainee: string, scenario: Scenario): string | undefined {
    const { gate, archive, store } = this.parts;
    const actor = { user: trainee, device: '' };
    const objection = gate.objection(actor, { right: 'practise' });
    const barred = footageOf(scenario).find((recording) => !archive.mayView(actor, recording));
    if (objection || !barred) return objection?.message;
    if (!store.recordings.find(barred)) return 'One of the scenario’s recordings has been deleted.';
    return `${gate.account(trainee).name} may not view the recordings that this scenario is made of.`;
  }

  private require(actor: Actor, run: number): Exercise {
    const exercise = this.running.get(run);
    if (exercise && footageOf(exercise.run.scenario).every((recording) => this.parts.archive.mayView(actor, recording)))
      return exercise;
    throw new Refusal('not-found', 'That exercise has ended.');
  }

  private seatOf(matches: (seat: TraineeRun) => boolean, finishedToo = false): [Exercise, TraineeRun] | undefined {
    for (const exercise of this.running.values()) {
      const seat = exercise.seats.find((each) => (finishedToo || !each.finished) && matches(each));
      if (seat) return [exercise, seat];
    }
    return undefined;
  }
}
