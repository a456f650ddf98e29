import { pino } from 'pino';
import { BackOffice } from '../back-office.ts';
import { openInstallation } from '../adapters/files/installation.ts';

/** Works on the database itself. A running server sees the change within a second. */
export async function administer(folder: string, work: (office: BackOffice) => unknown): Promise<void> {
  const office = new BackOffice(openInstallation(folder), pino({ level: 'silent' }));
  try {
    await work(office);
  } finally {
    await office.close();
  }
}
