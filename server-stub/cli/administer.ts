import { pino } from 'pino';
import { openInstallation } from '../adapters/files/installation.ts';
import { openStoredServices, type StoredServices } from '../wiring/stored-services.ts';

/** Works on the database itself. A running server sees the change within a second. */
export async function administer(folder: string, work: (services: StoredServices) => unknown): Promise<void> {
  const services = openStoredServices(openInstallation(folder), pino({ level: 'silent' }));
  try {
    await work(services);
  } finally {
    services.close();
  }
}
