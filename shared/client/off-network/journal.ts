import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Signed } from '../../contract/evidence.ts';
import { maxJournalBatch, type JournalEntry } from '../../contract/off-network.ts';
import { Refusal } from '../../contract/refusal.ts';
import { sha256 } from '../../evidence/recorder/signer.ts';
import type { ApiClient } from '../core/api-client.ts';
import type { Note } from './claims.ts';
import type { OffNetworkProfile } from './profile.ts';

const pattern = /^journal-[\w-]+\.jsonl$/;

/** Starts a device's own audit log for one spell off-network: its credential, and then entries that are signed and chained. */
export function openJournal(
  folder: string,
  { profile, keys }: OffNetworkProfile,
  onFault: (error: unknown) => void,
): Note {
  const journal = randomUUID();
  const path = join(folder, `journal-${Date.now()}-${journal}.jsonl`);
  let seq = 0;
  let previous = '';
  let unwritten = `${JSON.stringify(profile.badge)}\n`;
  return (action, target, detail = '', outcome) => {
    seq += 1;
    const entry: JournalEntry = {
      type: 'off-network entry',
      version: 1,
      journal,
      seq,
      previous,
      at: Date.now(),
      action,
      target: target.slice(0, 300),
      outcome: outcome ?? 'done',
      detail: detail.slice(0, 500),
    };
    const signed = keys.signer.signJson(entry);
    previous = sha256(signed.body);
    unwritten += `${JSON.stringify(signed)}\n`;
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      appendFileSync(path, unwritten, { mode: 0o600, flush: true });
      unwritten = '';
    } catch (error) {
      // The entry is written again with the next one. The newline ends whatever part of it reached the file.
      unwritten = `\n${unwritten}`;
      onFault(error);
    }
  };
}

/** A line that a crash cut short is left out. */
function linesIn(path: string): Signed[] {
  return readFileSync(path, 'utf8')
    .split('\n')
    .flatMap((line) => {
      try {
        return Signed.parse(JSON.parse(line));
      } catch {
        return [];
      }
    });
}

/** Sends the journals, oldest first. Each is deleted once the server has all of it; one that it refuses is renamed. */
export async function handOverJournals(folder: string, api: ApiClient): Promise<void> {
  for (const file of (existsSync(folder) ? readdirSync(folder) : []).filter((name) => pattern.test(name)).sort()) {
    const path = join(folder, file);
    const [badge, ...rest] = linesIn(path);
    const entries = rest.filter(({ body }) => body !== badge?.body);
    try {
      for (let at = 0; badge && at < entries.length; at += maxJournalBatch)
        await api.call('handOverJournal', { badge, entries: entries.slice(at, at + maxJournalBatch) });
      rmSync(path);
    } catch (error) {
      if (!(error instanceof Refusal) || !['forbidden', 'invalid'].includes(error.code)) throw error;
      renameSync(path, `${path}.refused`);
      throw new Refusal(
        error.code,
        `The server refused the off-network log, which is kept as ${path}.refused. ${error.message}`,
      );
    }
  }
}
