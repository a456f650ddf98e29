import { createLog } from '../adapters/files/log.ts';
import { serveAsPart } from '../adapters/processes/part.ts';
import { recordingFilesOf } from '../archive/catalogued-writer.ts';
import { guardFor, partMakers, type ControllerApi, type PartName, type PartSetting } from './parts.ts';
import { openStoredServices, type StoredServices } from './stored-services.ts';

// The program that each of the server's other processes runs.

serveAsPart<PartSetting, ControllerApi>(({ installation, logFile }, controller) => {
  const log = createLog(installation, logFile);
  const stored = (): StoredServices => {
    const services = openStoredServices(installation, log);
    process.once('exit', () => guardFor(log)(() => services.close()));
    return services;
  };
  const files = recordingFilesOf(installation);
  return partMakers[process.argv[2] as PartName]({ installation, log, controller, stored, files });
});
