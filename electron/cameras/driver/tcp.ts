import { connect, type Socket } from 'node:net';
import { hostPort } from '../../../shared/host/listen.ts';
import { answerMs, networkFault } from './fault.ts';

/** After it has connected, a failure shows as the socket's closing. */
export function connectTcp({ host, port }: { host: string; port: number }): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000 });
    const fail = (error?: Error): void => {
      clearTimeout(timer);
      socket.destroy();
      reject(networkFault(hostPort(host, port), error));
    };
    const timer = setTimeout(fail, answerMs);
    socket.on('error', fail).once('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}
