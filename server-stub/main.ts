import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { ServerAddress } from '../shared/client/core/pinned-tls.ts';
import { hostPort } from '../shared/host/listen.ts';
import { type Installation } from './adapters/files/installation.ts';
import { lockInstallation } from './adapters/files/lock.ts';
import { FieldGateway } from './fronts/field/field-gateway.ts';
import { ApiFront } from './fronts/http/front.ts';
import { SipFront } from './fronts/sip/front.ts';
import { ScenarioUnits } from './simulator/scenario-units.ts';
import type { StartUnits } from './training/simulated-units.ts';
import { createLiveServices } from './wiring/live-services.ts';
import { runServices, type Services } from './wiring/running-services.ts';
import { openStoredServices } from './wiring/stored-services.ts';

export interface RunningServer {
  service: Services;
  apiUrl: string;
  sipTls: string;
  sipTcp?: string;
  sipUdp?: string;
  close(): Promise<void>;
}

/** One JSON object per line, to standard output or a file. */
export function createLog({ config }: Installation, file?: string): Logger {
  return pino(
    {
      level: config.logLevel,
      timestamp: stdTimeFunctions.isoTime,
      base: null,
      formatters: { level: (level) => ({ level }) },
    },
    destination({ dest: file ?? 1, sync: true, mode: 0o600 }).on('error', (error: Error) =>
      console.error(`The log could not be written: ${error.message}`),
    ),
  );
}

export async function startServer(installation: Installation, log: Logger): Promise<RunningServer> {
  const closers: (() => unknown)[] = [lockInstallation(installation.folder)];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const stored = openStoredServices(installation, log);
    closers.push(() => stored.close());
    let ownAddress: ServerAddress = { host: '', port: 0 };
    const report = (reason: string): void => log.info({ reason }, 'scenario footage');
    const { fingerprint } = installation;
    const startUnits: StartUnits = (plans) =>
      ScenarioUnits.start(plans, { server: ownAddress, fingerprint, files: stored.archive.files, report });
    const service = { ...stored, ...createLiveServices(stored, startUnits) };
    closers.push(await runServices(service));
    const sip = new SipFront(service);
    const gateway = new FieldGateway(service);
    const api = new ApiFront(service, gateway);
    closers.push(
      () => sip.close(),
      () => gateway.close(),
      () => api.close(),
      () => service.exercises.close(),
    );
    await service.media.get();
    const { tlsPort, tcpPort, udpPort } = await sip.listen();
    const apiPort = await api.listen(tlsPort);
    const listening = installation.config.host;
    ownAddress = { host: { '0.0.0.0': '127.0.0.1', '::': '::1' }[listening] ?? listening, port: apiPort };
    const host = installation.config.announcedAddress ?? installation.config.host;
    const addresses = {
      apiUrl: `https://${hostPort(host, apiPort)}`,
      sipTls: hostPort(host, tlsPort),
      sipTcp: tcpPort === undefined ? undefined : hostPort('127.0.0.1', tcpPort),
      sipUdp: udpPort === undefined ? undefined : hostPort('127.0.0.1', udpPort),
    };
    log.info({ ...addresses, domain: installation.config.domain, fingerprint }, 'ready');
    return { service, ...addresses, close };
  } catch (error) {
    await close();
    throw error;
  }
}
