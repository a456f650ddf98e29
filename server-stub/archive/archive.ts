import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import {
  Access,
  type Amendment,
  type Recording,
  type RecordingDetails,
  type RecordingFilter,
} from '../../shared/contract/archive.ts';
import type { Subject } from '../../shared/contract/evidence.ts';
import { exercisePrefix, isExercise, seatIn } from '../../shared/contract/identity.ts';
import { footageOf } from '../../shared/contract/scenario.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { Signer } from '../../shared/recording/signer.ts';
import type { Tape } from '../../shared/recording/tape-file.ts';
import { keyIndexAt, Vault } from '../../shared/recording/vault.ts';
import { dayMs } from '../../shared/time/clock.ts';
import { operator, type Actor, type Attempt, type Gate } from '../service/gate.ts';
import type { Installation } from '../store/installation.ts';
import type { Viewer } from '../store/recordings.ts';
import type { Store } from '../store/store.ts';

const catalogueLagMs = 5000;
/** A player asks for this much at a time, rounded out to key frames. */
const runMs = 2000;
const maxRunBytes = 16 * 1024 * 1024;
/** One sitting with a recording is one entry in the log, not one for every two seconds played. */
const viewAuditMs = 60_000;
const exerciseRetentionDays = 30;
const maxNotes = 500;
const makeRoomReserves = 2;

/** The stored recordings, and who may do what with each (TS 22.281 5.2.2). */
export class Archive {
  readonly vault: Vault;
  readonly signer: Signer;
  /** A key that nobody is told to trust, so that an exercise cannot pass for evidence however its video gets out. */
  readonly exerciseSigner: Signer;
  private readonly viewedAt = new Map<string, number>();

  constructor(
    { folder, secret, config }: Installation,
    private readonly store: Store,
    private readonly gate: Gate,
  ) {
    this.vault = new Vault(join(folder, 'recordings'), secret, config.diskReserveMiB * 1024 ** 2);
    this.signer = new Signer(secret);
    this.exerciseSigner = new Signer(secret, 'exercise');
  }

  /** The catalogue entry comes first, so that a crash leaves no video that nothing points to. */
  openTape(subject: Subject, by: Actor = operator, continued?: string): Tape {
    const id = randomUUID();
    const { recordings } = this.store;
    const tape = this.vault.create(id);
    let catalogued: number | undefined;
    return {
      id,
      append: (fragment, entry) => {
        if (catalogued === undefined) {
          recordings.add(id, subject, entry.start);
          if (continued) recordings.inherit(id, continued);
          this.gate.record(by, { action: 'recording-begun', target: id, detail: `${subject.origin}: ${subject.user}` });
        }
        catalogued ??= entry.end;
        if (entry.end - catalogued > catalogueLagMs) recordings.setProgress(id, (catalogued = entry.end), 'recording');
        tape.append(fragment, entry);
      },
      close: (cutOff) => {
        tape.close();
        if (this.vault.index(id).length > 0 || recordings.find(id)?.hold)
          return this.finish(id, cutOff ? 'interrupted' : 'complete');
        if (catalogued !== undefined)
          this.gate.record(operator, { action: 'recording-dropped', target: id, detail: 'nothing could be written' });
        recordings.remove(id);
        this.vault.remove(id);
      },
    };
  }

  /** At start-up: whatever was being written ends with its last whole fragment. */
  recover(): void {
    for (const id of this.store.recordings.unfinished()) this.finish(id, 'interrupted');
  }

  /** Retention. Its rule is the group's, so what outlives its group stays. */
  sweep(): void {
    const exercises = { id: `${exercisePrefix}*`, rules: { retentionDays: exerciseRetentionDays } };
    for (const { id: group, rules } of [...this.store.groups.list(), exercises]) {
      if (rules.retentionDays === null) continue;
      for (const id of this.store.recordings.expired(group, Date.now() - rules.retentionDays * dayMs))
        this.remove(operator, id, `past the retention of ${rules.retentionDays} days`);
    }
  }

  get nearlyFull(): boolean {
    return this.vault.freeBytes < this.vault.reserveBytes * makeRoomReserves;
  }

  /** When recording is about to stop for want of room, the oldest footage goes first. Returns whether any did. */
  makeRoom(): boolean {
    const id = this.nearlyFull && this.store.recordings.oldestUnprotected();
    if (id) this.remove(operator, id, 'to make room on a full disk');
    return Boolean(id);
  }

  search(actor: Actor, filter: RecordingFilter, limit?: number): Recording[] {
    return this.store.recordings.search(this.viewer(actor), filter, limit);
  }

  /** Those whose recordings the actor would look through. */
  groupsOf(actor: Actor): { id: string; name: string }[] {
    const { groups } = this.store;
    const { manages } = this.viewer(actor);
    return groups
      .list()
      .filter(({ id }) => manages || groups.hasMember(id, actor.user))
      .map(({ id, name }) => ({ id, name }));
  }

  accessOf(actor: Actor, { id, restricted, subject }: Recording): Access | undefined {
    const { user, plays, manages } = this.viewer(actor);
    if (isExercise(subject.group) && actor !== operator)
      return this.maySeeExercise(actor, subject.group) ? 'view' : undefined;
    if (isExercise(user)) return undefined;
    if (manages) return 'delete';
    const asMember = plays && !restricted && this.store.groups.hasMember(subject.group, user);
    return this.store.recordings.permitted(id, user) ?? (asMember ? 'view' : undefined);
  }

  mayView(actor: Actor, id: string): boolean {
    const recording = this.store.recordings.find(id);
    return Boolean(recording && this.accessOf(actor, recording));
  }

  /** One that the actor may not see does not exist for them. */
  require(actor: Actor, id: string, needed: Access): Recording & { may: Access } {
    const recording = this.store.recordings.find(id);
    const may = recording && this.accessOf(actor, recording);
    if (!recording || !may) throw new Refusal('not-found', 'There is no such recording that you may view.');
    if (Access.options.indexOf(may) < Access.options.indexOf(needed))
      throw new Refusal('forbidden', `You may not ${needed} this recording. An evidence officer can change that.`);
    return { ...recording, may };
  }

  details(actor: Actor, id: string): RecordingDetails {
    const recording = this.require(actor, id, 'view');
    const entries = this.vault.index(id);
    const end = entries.at(-1)?.end ?? recording.end;
    const { recordings, audit } = this.store;
    return {
      ...recording,
      end,
      permits: recording.may === 'view' ? [] : recordings.permits(id),
      notes: recordings.notes(id),
      events: audit
        .about(recording.subject.group, recording.start, end)
        .filter(({ action, outcome }) => action.startsWith('raise-') && outcome === 'done')
        .map(({ at, action, user }) => ({
          at,
          text: action === 'raise-emergency' ? 'Emergency' : 'Imminent peril',
          by: user,
        })),
      gaps: entries.flatMap((entry, index) => {
        const before = entries[index - 1];
        return entry.afterGap && before ? { from: Math.min(before.end, entry.start), to: entry.start } : [];
      }),
    };
  }

  /** The fragments from the key frame before `at`, in base64. */
  async read(actor: Actor, id: string, at: number): Promise<{ fragments: string[]; until: number | null }> {
    this.auditView(actor, id, at);
    const entries = this.vault.index(id);
    if (entries.length === 0) throw new Refusal('not-found', 'The stored recording is missing or damaged.');
    const first = keyIndexAt(entries, at);
    const enough = Math.max(at, (entries[first]?.start ?? 0) + runMs);
    const next = entries.findIndex(({ key, start }) => key && start > enough);
    const run = entries.slice(first, next < 0 ? undefined : next);
    if (run.reduce((sum, { length }) => sum + length, 0) > maxRunBytes)
      throw new Refusal('too-large', 'Its key frames are too far apart to play it here. Export it.');
    const fragments = await Array.fromAsync(this.vault.read(id, run), (fragment) => fragment.toString('base64'));
    return { fragments, until: entries[next]?.start ?? null };
  }

  amend(actor: Actor, { id, permits, ...change }: Amendment): void {
    const governs = change.hold !== undefined || change.restricted !== undefined || permits !== undefined;
    const attempt: Attempt = { action: 'amend-recording', target: id, detail: JSON.stringify({ ...change, permits }) };
    this.gate.perform(actor, { ...attempt, right: governs ? 'manage-recordings' : undefined }, () => {
      this.store.recordings.amend({ ...this.require(actor, id, 'change'), ...change });
      for (const { to } of permits ?? []) {
        if (!('user' in to ? this.store.users.find(to.user) : this.store.groups.find(to.group)))
          throw new Refusal('not-found', `There is no ${Object.keys(to)[0]} "${Object.values(to)[0]}".`);
      }
      if (permits) this.store.recordings.setPermits(id, permits);
    });
  }

  annotate(actor: Actor, id: string, at: number, text: string): void {
    this.gate.perform(actor, { action: 'annotate-recording', target: id, detail: text }, () => {
      this.require(actor, id, 'view');
      if (this.store.recordings.notes(id).length >= maxNotes)
        throw new Refusal('conflict', `A recording is limited to ${maxNotes} bookmarks.`);
      this.store.recordings.addNote(id, { at, text, by: this.gate.account(actor.user).name });
    });
  }

  /** The only way in which stored video goes, so a hold stops every kind of deletion. */
  remove(actor: Actor, id: string, detail?: string): void {
    this.gate.perform(actor, { action: 'delete-recording', target: id, detail }, () => {
      const { hold, state } = this.require(actor, id, 'delete');
      if (hold) throw new Refusal('conflict', 'It is under legal hold, and cannot be deleted until that is lifted.');
      if (state === 'recording') throw new Refusal('conflict', 'It is still being recorded.');
      this.store.recordings.remove(id);
    });
    this.vault.remove(id);
  }

  /** Its trainee and any trainer, as long as they may view the real recordings that it was made of. */
  private maySeeExercise({ user }: Actor, group: string): boolean {
    const { seat, run: id = 0, index = 0 } = seatIn(group) ?? {};
    const run = this.store.training.run(id);
    const trainee = run?.seats[index]?.trainee;
    const person = { user: seatIn(user)?.seat === seat ? (trainee ?? '') : user, device: '' };
    const involved = person.user === trainee || !this.gate.objection(person, { right: 'train' });
    return Boolean(run && involved && footageOf(run.scenario).every((source) => this.mayView(person, source)));
  }

  private viewer(actor: Actor): Viewer {
    const { rights } = this.gate.profile(actor.user);
    return {
      user: actor.user,
      plays: rights.includes('play'),
      manages: actor === operator || rights.includes('manage-recordings'),
    };
  }

  private auditView(actor: Actor, id: string, at: number): void {
    const now = performance.now();
    for (const [each, time] of this.viewedAt) if (now - time > viewAuditMs) this.viewedAt.delete(each);
    const sitting = `${actor.user} ${actor.device} ${id}`;
    if (this.viewedAt.has(sitting)) return void this.require(actor, id, 'view');
    const detail = `at ${new Date(at).toISOString()}`;
    this.gate.perform(actor, { action: 'view-recording', target: id, detail }, () => this.require(actor, id, 'view'));
    this.viewedAt.set(sitting, now);
  }

  private finish(id: string, state: 'complete' | 'interrupted'): void {
    const end = this.vault.index(id).at(-1)?.end ?? this.store.recordings.find(id)?.end ?? 0;
    this.store.recordings.setProgress(id, end, state);
    this.gate.record(operator, { action: `recording-${state}`, target: id, detail: new Date(end).toISOString() });
  }
}
