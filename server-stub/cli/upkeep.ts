import type { Command } from 'commander';
import { writeJsonFile } from '../../shared/host/files.ts';
import { adoptRecordings } from '../archive/adoption.ts';
import { operator } from '../service/gate.ts';
import { metricsToken } from '../service/vitals.ts';
import { backUp, restore } from '../store/backup.ts';
import { openInstallation } from '../store/installation.ts';
import { administer } from './administer.ts';
import { dataOption } from './options.ts';
import { supportBundle } from './support-bundle.ts';

function backup(target: string, { data }: { data: string }): Promise<void> {
  return administer(data, ({ store, gate }) => {
    // A damaged database must not take the place of a good backup.
    store.db.expectIntact();
    gate.record(operator, { action: 'back-up' });
    const { copied } = backUp(data, store.db, target);
    console.log(
      `Backed up to ${target}, with ${copied} new or longer files of video. It holds the server’s keys: keep it as safe as the server.`,
    );
  });
}

async function restoreFrom(source: string, { data }: { data: string }): Promise<void> {
  const { takenAt, setAside } = restore(source, data);
  await administer(data, async (office) => {
    const adopted = await adoptRecordings(office);
    // A token that was revoked after the backup must not come back to life.
    office.store.devices.endAllTokens();
    office.gate.record(operator, { action: 'restore', detail: `from the backup of ${takenAt}` });
    console.log(`Restored the backup of ${takenAt}. Changes since then are gone, and everyone has to sign in again.`);
    if (adopted > 0)
      console.log(`Newer recordings were kept (${adopted}). They are tagged "restored", and are restricted and held.`);
    if (setAside) console.log(`What was there before is in ${setAside}.`);
  });
}

export function addUpkeepCommands(program: Command): void {
  const command = (usage: string, description: string): Command =>
    program.command(usage).description(description).addOption(dataOption());
  command('backup <dir>', 'copy the installation, also while it runs; into an earlier backup, only what is new').action(
    backup,
  );
  command('restore <dir>', 'put a backup in place; the server must be stopped').action(restoreFrom);
  command('metrics-token', 'print the token for GET /metrics').action(({ data }: { data: string }) =>
    console.log(metricsToken(openInstallation(data))),
  );
  command('support-bundle <file>', 'write versions, settings and counts, without secrets or names')
    .option('--log <file>', 'add the end of this log, without its details')
    .action((file: string, { data, log }: { data: string; log?: string }) => {
      writeJsonFile(file, supportBundle(openInstallation(data), log));
      console.log(`Wrote ${file}. It is plain JSON: read it before you send it.`);
    });
}
