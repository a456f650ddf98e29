import type { TestStep } from '../../../shared/contract/cameras.ts';
import { Refusal } from '../../../shared/contract/refusal.ts';

export const answerMs = 5000;

/** Names the step at which reaching a camera failed. Its message holds no address beyond host and port. */
export class CameraFault extends Refusal {
  constructor(
    readonly step: TestStep,
    message: string,
  ) {
    super(step === 'Address' ? 'invalid' : 'unavailable', message);
  }
}

export function networkFault(place: string, error?: NodeJS.ErrnoException): CameraFault {
  const causes: Record<string, string> = {
    ECONNREFUSED: 'nothing is listening there. Check the port',
    ENOTFOUND: 'no such host is known. Check the spelling',
    EHOSTUNREACH: 'there is no route to it. Check that it is on, and on this network',
    ECONNRESET: 'it closed the connection',
  };
  const cause = error
    ? (causes[error.code ?? ''] ?? error.code ?? error.message)
    : `no answer within ${answerMs / 1000} s`;
  return new CameraFault('Network', `Cannot reach ${place}: ${cause}.`);
}

export function loginFault(place: string, user: string): CameraFault {
  return new CameraFault('Login', user ? `${place} refused the user name or password.` : `${place} needs a login.`);
}

/** For what a camera may simply lack. A refused login or a lost network is still a fault. */
export function unlessLacking(error: unknown): undefined {
  if (error instanceof CameraFault && error.step === 'Services') return undefined;
  throw error;
}

/** After a refused login the wait is long, since cameras lock an account that keeps failing. */
export function retryDelayMs(error: unknown, failures: number): number {
  const refused =
    error instanceof CameraFault
      ? error.step === 'Login'
      : error instanceof Refusal && error.code === 'unauthenticated';
  return refused ? 300_000 : Math.min(500 * 2 ** failures, 15_000);
}
