import type { ChildProcess } from 'node:child_process';

const graceMs = 5000;

/** A process that this one started and has to end. */
export class Child {
  /** The exit code; null if a signal ended it. */
  readonly exited: Promise<number | null>;

  constructor(readonly process: ChildProcess) {
    this.exited = new Promise((resolve) => process.once('exit', resolve).once('error', () => resolve(1)));
  }

  async stop(): Promise<void> {
    this.process.kill('SIGTERM');
    const force = setTimeout(() => this.process.kill('SIGKILL'), graceMs);
    await this.exited;
    clearTimeout(force);
  }
}
