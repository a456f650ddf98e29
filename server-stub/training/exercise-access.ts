import { seatIn } from '../../shared/contract/identity.ts';
import { footageOf } from '../../shared/contract/scenario.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Archive } from '../archive/archive.ts';
import type { Actor, Gate } from '../audit/gate.ts';

interface Parts {
  store: Store;
  gate: Gate;
  archive: Archive;
}

/** Its trainee and any trainer may see an exercise's recordings, as long as they may view the real ones that it was made of. */
export function maySeeExercise({ store, gate, archive }: Parts, { user }: Actor, group: string): boolean {
  const { seat, run: id = 0, index = 0 } = seatIn(group) ?? {};
  const run = store.training.run(id);
  if (!run) return false;
  const trainee = run.seats[index]?.trainee;
  const isStandIn = seatIn(user)?.seat === seat;
  const person = { user: isStandIn ? (trainee ?? '') : user, device: '' };
  const tookPart = person.user === trainee && store.retiredIds.unchangedSince('user', trainee, run.createdAt);
  const trains = !gate.objection(person, { right: 'train' });
  return (tookPart || trains) && footageOf(run.scenario).every((source) => archive.mayView(person, source));
}
