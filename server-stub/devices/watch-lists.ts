import { Refusal } from '../../shared/contract/refusal.ts';
import type { WatchList } from '../../shared/contract/triggers.ts';
import { listKey } from '../../shared/rules/causes.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { Actor, Gate } from '../audit/gate.ts';

const maxLists = 50;

/** The plates and faces that triggers look for. Their entries reach no camera, no log and no audit entry. */
export class WatchLists {
  constructor(
    private readonly store: DirectoryStore,
    private readonly gate: Gate,
  ) {}

  read(actor: Actor): WatchList[] {
    return this.gate.perform(actor, { action: 'read-watch-lists', right: 'watch-lists' }, () =>
      this.store.units.watchLists(),
    );
  }

  find(id: string): WatchList | undefined {
    return this.store.units.watchLists().find((list) => list.id === id);
  }

  save(actor: Actor, list: WatchList): void {
    const before = this.find(list.id);
    const old = new Set(before?.entries.map(listKey));
    const fresh = new Set(list.entries.map(listKey));
    const kept = [...fresh].filter((key) => old.has(key)).length;
    const detail = `${list.name}: ${fresh.size - kept} added, ${old.size - kept} removed`;
    this.gate.perform(actor, { action: 'save-watch-list', target: list.id, detail, right: 'watch-lists' }, () => {
      if (fresh.has('')) throw new Refusal('invalid', 'Each entry needs a letter or a digit.');
      if (before && before.kind !== list.kind) throw new Refusal('conflict', 'A list cannot change its kind.');
      if (!before && this.store.units.watchLists().length >= maxLists)
        throw new Refusal('conflict', `There can be at most ${maxLists} lists.`);
      this.store.units.saveWatchList(list);
    });
  }

  remove(actor: Actor, id: string): void {
    const attempt = { action: 'remove-watch-list', target: id, detail: this.find(id)?.name };
    this.gate.perform(actor, { ...attempt, right: 'watch-lists' }, () => {
      if (!this.find(id)) throw new Refusal('not-found', 'There is no such list.');
      const user = this.store.units.triggers().find(({ cause }) => 'list' in cause && cause.list === id);
      if (user) throw new Refusal('conflict', `The trigger "${user.name}" uses this list. Remove that first.`);
      this.store.units.removeWatchList(id);
    });
  }
}

/** Answers whether a sighting is on a list. */
export class WatchListIndex {
  private keys?: Map<string, Set<string>>;

  constructor(private readonly store: DirectoryStore) {}

  has(id: string, value: string): boolean {
    this.keys ??= new Map(this.store.units.watchLists().map((list) => [list.id, new Set(list.entries.map(listKey))]));
    return this.keys.get(id)?.has(listKey(value)) ?? false;
  }

  /** After the lists may have changed. */
  forget(): void {
    this.keys = undefined;
  }
}
