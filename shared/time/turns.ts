/** Runs asynchronous steps one at a time, in the order given. A failed step does not stop the next. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(step: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(step);
    this.last = result.catch(() => undefined);
    return result;
  }
}
