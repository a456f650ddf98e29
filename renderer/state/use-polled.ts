import { useEffect, useEffectEvent, useState } from 'react';
import { messageOf, Refusal, type RefusalCode } from '../../shared/contract/refusal.ts';

export interface Polled<T> {
  value?: T;
  problem?: string;
  code?: RefusalCode;
  reload(): Promise<void>;
}

/** A load that is slow, as a list of thousands is, may take no more than a tenth of the time. */
const restFactor = 9;
const longestRestMs = 5000;

/** Loads now, and again `everyMs` after each answer. A new `subject` starts afresh. */
export function usePolled<T>(load: () => Promise<T>, subject = '', everyMs = 1000): Polled<T> {
  const [state, setState] = useState<{ subject: string } & Omit<Polled<T>, 'reload'>>();
  const fetchInto = (wanted: () => boolean): Promise<void> =>
    load().then(
      (value) => {
        if (wanted()) setState({ subject, value });
      },
      (error: unknown) => {
        if (wanted())
          setState((last) => ({
            ...(last?.subject === subject && last),
            subject,
            problem: messageOf(error),
            code: error instanceof Refusal ? error.code : undefined,
          }));
      },
    );
  const fetchLatest = useEffectEvent(fetchInto);
  useEffect(() => {
    let wanted = true;
    let timer: ReturnType<typeof setTimeout>;
    const poll = async (): Promise<void> => {
      const began = performance.now();
      await fetchLatest(() => wanted);
      const restMs = Math.min(longestRestMs, (performance.now() - began) * restFactor);
      if (wanted && everyMs < Infinity)
        timer = setTimeout(
          () => {
            void poll();
          },
          Math.max(everyMs, restMs),
        );
    };
    void poll();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [subject, everyMs]);
  return { ...(state?.subject === subject && state), reload: () => fetchInto(() => true) };
}
