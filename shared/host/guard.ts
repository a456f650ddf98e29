/** Runs work that has no caller to fail to, such as a timer's. A failure must not take the process and its calls with it. */
export type Guard = (work: () => void) => void;

export function guardWith(report: (error: unknown) => void): Guard {
  return (work) => {
    try {
      work();
    } catch (error) {
      report(error);
    }
  };
}
